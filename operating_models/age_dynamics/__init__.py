"""What both models with ages, age_structured and conditioned, are built on.

Each fills in a ``Biology`` and lives through a history as ``Cohorts``. In a closed loop,
``ManagedCohorts`` then fishes those under advice.

A model is *plain* if one fleet keeps all that it meets, in one area, of a biology that never changes.
It then runs on the kernels of ``dynamics``, and otherwise on the slower ones of ``fleet_dynamics``.
"""
