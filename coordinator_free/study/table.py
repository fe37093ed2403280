"""The study as CSV: one row for each point and method."""

from coordinator_free.study.design import AREAS
from coordinator_free.study.experiment import Study

STUDY_FORMAT = 1

_HEADER = (
    "format,seed,realisations,areas,generators_per_area,lines,method,"
    "served_percent,served_percent_se,cost_per_area,cost_per_area_se"
)


def study_to_csv(study: Study) -> str:
    rows = [_HEADER]
    for point, method, served, cost in study.results:
        keys = (STUDY_FORMAT, study.seed, study.realisations, AREAS, *point, method)
        figures = ("" if figure is None else f"{figure:.2f}" for figure in (*served, *cost))
        rows.append(",".join([*map(str, keys), *figures]))
    return "\n".join(rows) + "\n"
