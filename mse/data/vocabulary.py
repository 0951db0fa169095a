"""What the field writes, as tables. To teach the reader a word, add it here."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


#: Each column's other headings, spelt as by ``headers.spelling``. Of two in a table, the earlier wins.
SYNONYMS = {
    "year": "yr years yrs fishing_year sample_year survey_year timec timei ano año anio année "
    "annee jahr date sample_date sampling_date date_sampled capture_date landing_date dates datetime "
    "fecha season fishing_season time",
    "catch": "catches ct obsc removals total_catch landings landing landed land yield harvest "
    "total_landings captura capturas",
    "age": "ages age_class age_group age_years otolith_age oto_age est_age rings age_rings edad",
    "length": "lengths len total_length tl fork_length fl standard_length sl carapace_length cl "
    "mantle_length ml carapace_width cw size length_class length_bin length_group length_range "
    "length_interval size_class size_bin len_class len_bin lngt lngt_class bin bins talla",
    "count": "counts frequency freq numbers number n_fish number_of_fish no_of_fish no_fish num_fish "
    "fish_count canum hl_no_at_lngt ca_no_at_lngt n_at_length n_at_age individuals num no nr #",
    "index": "cpue abundance_index survey_index biomass_index relative_abundance lpue bt obsi idx "
    "catch_rate catch_per_unit_effort stock_size_indicator stock_size",
    "cv": "index_cv cpue_cv",
    "se": "sd std_err std_error standard_error stdev std_dev standard_deviation",
    "log_se": "se_log log_sd sd_log selog logsd sdlog",
    "timing": "",
    "spawning_biomass": "ssb spawning_stock_biomass spawn_biomass",
    "total_biomass": "tb tsb",
    "mean_length": "",
    "weight": "wt mass w wgt wght body_weight total_weight ind_wgt peso",
    "mature": "maturity mat is_mature",
    "quarter": "qtr",
    "month": "",
    "sex": "gender",
    "fleet": "fleets fleet_name survey survey_name index_name gear gear_type fishery sector metier",
    "id": "fish_id fish_no sample_id specimen specimen_id record tag uid sernum serial",
    "stock": "stock_name stock_id stock_code fish_stock stock_key_label",
    "species": "scientific_name species_name taxon spname spec sp spp species_code spec_code",
    "unit": "units",
    "natural_mortality": "m nat_m natural_mortality_rate",
    "m_over_k": "m_k mk",
    "linf": "l_inf l∞ loo linfinity l_infinity vb_linf asymptotic_length von_bertalanffy_linf",
    "k": "vb_k vbk growth_coefficient von_bertalanffy_k",
    "l50": "l_50 lm lmat lm50 length_at_maturity length_at_50_maturity",
    "l95": "l_95 lm95 length_at_95_maturity",
    "a50": "a_50 amat tm tmat age_at_maturity age_at_50_maturity",
    "t0": "t_0 vb_t0 tzero",
    "weight_a": "w_l_a l_w_a lwa wla length_weight_a",
    "weight_b": "w_l_b l_w_b lwb wlb length_weight_b",
    "lmax": "l_max max_length maximum_length",
    "tmax": "t_max longevity",
    "steepness": "h",
    "sigma_r": "sigmar",
    "max_age": "maxage maximum_age",
    "int_yr": "",  # CMSY's intermediate year, whose "yr" is no unit
}
#: Words that may be added to any of those headings, as in "Number of fish measured".
FILLERS = _words(
    "fish of the measured sampled observed caught estimated calendar spawning class group individual"
)
#: Headings of a column of lengths that also say what its numbers mark.
LENGTH_MARKS = {
    "midpoints": "midpoint midpoints mid_length mid_lengths length_mid length_midpoint mid mids "
    "bin_mid bin_midpoint class_midpoint lmid lmids",
    "lower_edges": "lower_edge lower_length length_lower lower_limit lower_bound length_from bin_lower",
    "upper_edges": "upper_edge upper_length length_upper upper_limit upper_bound length_to bin_upper",
}
#: The same, as one word among others, as in "TL (midpoint)".
MARK_WORDS = {
    **dict.fromkeys(("mid", "midpoint", "midpoints", "centre", "center"), "midpoints"),
    **dict.fromkeys(("lower", "from"), "lower_edges"),
    **dict.fromkeys(("upper", "to"), "upper_edges"),
}
#: Beside ages or lengths, and with no column of counts, these are the counts.
COUNTS_OF_A_SAMPLE = (
    "n",
    "catch",
    "abundance",
    "index",
    "total",
    "proportion",
    "percent",
    "%",
    "share",
)
#: Headings that may stand over a count or over a running number.
COUNT_OR_NUMBERING = _words("no nr num number n #")

#: Each unit's spellings.
UNITS = {
    "t": "t mt tonne tonnes ton tons metric_tons metric_tonnes",
    "kt": "kt thousand_tonnes 1000_t 000_t",
    "kg": "kg kgs",
    "g": "g grams",
    "lb": "lb lbs pounds",
    "cm": "cm",
    "mm": "mm",
    "years": "y yr yrs years",
}
WEIGHTS = ("t", "kt", "kg", "g", "lb")

#: In a table by year, a heading or a row's label with one of these words holds that quantity.
QUANTITY_WORDS = {
    "cv": _words("cv cvs"),
    "se": _words("se sd stderr"),
    "index": _words("index indices cpue lpue idx bt obsi survey surveys"),
    "discards": _words("discards discard discarded unwanted"),
    "landings": _words("landings landing landed land retained wanted"),
    "catch": _words("catch catches ct obsc removals yield harvest captura capturas"),
}
#: With one of these words, it is said about a series, and is not the series.
ABOUT_A_SERIES = _words(
    """advice advised tac quota target effort low lower high upper min max lo hi ci lcl ucl predicted
    fitted residual forecast cumulative recruitment recruits price revenue cost temperature temp sst
    rainfall depth mortality length age samples nsamps"""
)
#: With one of these, it is no catch.
NO_CATCH = ABOUT_A_SERIES | _words(
    """limit days hours trips boats vessels hooks hauls tows value rate ratio per percent pct share
    proportion fraction mean average avg rec f fbar fmort pressure depletion n number numbers count id
    row no ssb size spawners abundance unheaded x"""
)
#: A row with one of these in its label holds no catch, whatever the heading.
NO_CATCH_LABELS = _words("advice tac quota effort")
TOTAL = _words("total totals sum all combined overall both")
#: Words that say nothing of which part of the catch a column is.
WHOLE = TOTAL | _words("grand stock annual ices reported in of weight biomass data table sheet")
#: Headings that leave it to a row's label, or to the file's name, to say what the numbers are.
VALUES = _words("value values amount quantity weight tonnes tons t mt kg obs observed estimate")
#: Columns that tell apart the rows of one year, even when they hold numbers.
WITHIN_A_YEAR = _words("quarter month season week day id haul trip set tow sample")
STRATA = WITHIN_A_YEAR | _words(
    "fleet sex area site station region zone port lake river country vessel stratum division lbin"
)
#: Words that may follow one of those, as in "Haul no".
NUMBERING = _words("no nr number code low lo hi")
#: In a table of indices, these too tell one survey from another.
SURVEY_LABELS = ("name", "source", "method", "quarter", "season", "area", "region")
#: A column that names a fleet or a survey, or says what kind of figure a row is.
PART_LABELS = ("label", "fleet", "category", "catch_category", "type", "variable", "series")
#: A figure that stands in for another, and is passed over beside it.
SECOND_BEST = _words("official preliminary provisional old previous")
FLEET_WORDS = _words(
    """fleet fleets fishery gear commercial comm recreational artisanal industrial subsistence sport charter
    foreign domestic inshore offshore trawl trawls trawler trawlers otter beam line lines longline
    longlines longliners handline handlines hook troll pole seine seines seiners purse net nets
    gillnet gillnets trammel trap traps pot pots dredge spear bycatch unreported iuu"""
)
SURVEY_WORDS = _words("acoustic ibts bts medits")
FEMALE = _words("f female females fem")
MALE = _words("m male males")
#: Words for the parts of a sample, whose counts can be added.
SAMPLE_PARTS = FLEET_WORDS | _words(
    """female females male males unsexed juveniles landings discards q quarter site station haul sample
    jan feb mar apr may jun jul aug sep oct nov dec january february march april june july august
    september october november december spring summer autumn fall winter"""
)
#: Labels under these headings are other figures for the same thing, and no parts of it.
ALTERNATIVES = _words("source scenario version run model assessment assessment_year unit")
#: A file's or a sheet's name with one of these words says what its unnamed numbers are.
NAME_HINTS = {
    "cv": _words("se cv cvs"),
    "index": _words("index indices cpue lpue idx survey surveys"),
    "catch": _words("catch catches landings removals"),
    "discards": _words("discards"),
}

YES = _words("yes y true t 1 mature mat ripe spent spawning running gravid maturing resting adult")
NO = _words("no n false f 0 immature imm juvenile virgin")
UNKNOWN = _words("unknown u undetermined")
