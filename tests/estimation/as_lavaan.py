"""A comparison of a result's JSON form with lavaan's standardized solution and fit measures."""

from lfhtc_solver import Row

NOT_LAVAANS = {"chi_square", "df", "p_value", "scaled_chi_square", "scaled_p_value"}


def differ(ours, theirs, within):
    if ours is None or theirs is None:
        return ours is not theirs
    return abs(ours - theirs) > within * max(1, abs(theirs))


def differences(result, report, within=1e-3):
    """List each number that is not lavaan's, as its place, ours and theirs."""
    document = result.to_dict()
    rows = {}
    for row in report["rows"]:
        block = row.get("block", 1)
        key = row["lhs"] if row["op"] == ":=" else Row(row["lhs"], row["op"], row["rhs"], block).key
        rows[key] = row
    pairs = []
    for entry in [*document["parameters"], *document["fixed"], *document["quantities"]]:
        key = entry.get("name") or Row(entry["lhs"], entry["op"], entry["rhs"], entry["block"]).key
        row = rows[key]
        # lavaan holds the moments of covariates fixed, and so has no test of them.
        names = ["std_lv", "std_all", *(["z", "pvalue"] if row["se"] and "z" in entry else [])]
        pairs += [((key, name), entry[name], row.get(name.replace("_", "."))) for name in names]
    for name, value in document["fit"].items():
        if name not in NOT_LAVAANS and name != "baseline_covariates":
            # Without degrees of freedom nothing can be scaled.
            is_left_out = value is None and not result.fit.df
            if not is_left_out:
                pairs.append((name, value, report["measures"].get(name.replace("_", "."))))
    return [pair for pair in pairs if differ(*pair[1:], within)]
