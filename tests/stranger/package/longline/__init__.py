import mse

HOOKS = mse.Quantity("hooks", "hooks set", unit="millions", along="year")
CATCHABILITY = mse.Quantity("hook_efficiency", definition="F for each million hooks.")
RETENTION = mse.Quantity("retention", "share kept", definition="Of the fish hooked.", along="age")
FLEET_F = mse.Quantity("fleet_f", "F by gear", along="fleet")
