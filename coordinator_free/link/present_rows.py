"""A rolling grid's present as rows of text, which `status` and the dashboard both print."""

from coordinator_free.grid.spans import at
from coordinator_free.grid.units import duration, unit_of
from coordinator_free.link.present import InputAge, Output, Present


def plant_rows_now(present: Present) -> list[dict[str, str]]:
    """Each row has the same keys."""
    window, unit = present.window, unit_of(present.window)
    inputs = {entry.name: entry for entry in present.inputs if entry.kind == "generator"}
    stores = any(plant.stored_wh is not None for plant in present.plants)

    def output(given: Output | None) -> str:
        if given is None:
            return "-"
        return "off" if not given.on else unit.power(given.watts) if window.metered else "on"

    rows = []
    for plant in present.plants:
        row = {"generator": plant.name, "setpoint": output(plant.told), "plan": output(plant.planned)}
        if stores:
            row["stored"] = "" if plant.stored_wh is None else unit.energy(plant.stored_wh)
        verb = "starts" if plant.on_after else "stops"
        row["next"] = "" if plant.switch is None else f"{verb} {at(window, plant.switch)}"
        rows.append(row | {"last input": _age(inputs[plant.name])})
    return rows


def area_rows_now(present: Present) -> list[dict[str, str]]:
    return [{"area": e.name, "last input": _age(e)} for e in present.inputs if e.kind == "area"]


def _age(entry: InputAge) -> str:
    age = "" if entry.age_s is None else f"{duration(entry.age_s)} ago"
    if entry.refusal:
        return f"refused ({entry.refusal})" + (age and f"; the last stored came {age}")
    return age or "none"
