"""The wells of a project: adding, changing and removing them."""

from quatseis.errors import ParameterError
from quatseis.project.data_sets import real_path
from quatseis.project.model import Project
from quatseis.wells.well import Well


def well_named(project: Project, name: str | None) -> Well | None:
    return next((each for each in project.wells if each.name == name), None)


def chosen_well(project: Project) -> Well | None:
    """Return the well whose tie is on show."""
    return well_named(project, project.view.well) or next(iter(project.wells), None)


def with_well(project: Project, well: Well, replaced: str | None = None) -> Project:
    """Return the project with this well chosen, as a further one or in place of that named."""
    if well.name != replaced and well_named(project, well.name):
        raise ParameterError(f'The project has a well "{well.name}" already. Give another name.')
    wells = [well if each.name == replaced else each for each in project.wells]
    wells += [] if well_named(project, replaced) else [well]
    return project.but(wells=tuple(wells), view=project.view.but(well=well.name))


def with_loaded_well(project: Project, well: Well, replaced: str | None = None) -> Project:
    """Do as `with_well` does, for a well whose files or place were just given.

    A trace that names no line is one of the data set in view.
    """
    line = None if well.trace is None else well.line or project.root.name
    well = well.with_files(lambda path: str(real_path(path))).fingerprinted()[0]
    return with_well(project, well.but(line=line), replaced)


def without_well(project: Project, name: str | None) -> Project:
    return project.but(wells=tuple(each for each in project.wells if each.name != name))
