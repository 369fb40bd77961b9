"""What to export, and where."""

import os
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from quatseis.data.attribute import grouped
from quatseis.data.joined import Joined
from quatseis.data.region import TIME_AXIS
from quatseis.engine.attributes import ends_in_attributes, layer_tags
from quatseis.engine.batch.pipeline import BatchOptions
from quatseis.engine.exporting.file_names import files_to_write, proposed_names
from quatseis.errors import QuatseisError
from quatseis.figures.attributes import AttributeScene
from quatseis.figures.charts.catalogue import TITLES
from quatseis.figures.scene import Scene
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.survey import Survey
from quatseis.project.recipe import Recipe
from quatseis.project.view import FigureOptions
from quatseis_desktop.dialogs.output_names import OutputNames
from quatseis_desktop.shown_units import describe_settings
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import (
    STRETCH,
    as_heading,
    button,
    choice,
    column,
    configured,
    holding,
    label,
    number,
    row,
    select,
    set_text,
    tip,
)
from quatseis_desktop.wording import reworded

_MOST_LISTED = 9


def _as_shown(path: Path) -> str:
    """Qt would drop the bytes of a name that are not UTF-8, and so name another folder."""
    return os.fsencode(path).decode(errors="replace")


class FormDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, path: Path) -> None:
        super().__init__(parent)
        configured(self, windowTitle=title)
        self.setMinimumWidth(520)
        self.form = QFormLayout()
        self._offered, self.path = path, QLineEdit(_as_shown(path))
        self.overwrite = QCheckBox("Replace earlier outputs")
        self.confirm = button("Export", self.accept, primary=True)
        self.confirm.setDefault(True)
        self.path.textChanged.connect(lambda text: self.confirm.setEnabled(bool(text.strip())))
        self.setLayout(
            column(
                self.form,
                row(self.overwrite, STRETCH, button("Cancel", self.reject), self.confirm),
                margin=12,
            )
        )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.path.setFocus()
        self.path.selectAll()

    @property
    def target(self) -> Path:
        typed = Path(self.path.text().strip()).expanduser()
        for start in (self._offered, *self._offered.parents):
            if typed.is_relative_to(_as_shown(start)):
                return start / typed.relative_to(_as_shown(start))
        return typed


class ExportDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        folder: Path,
        survey: Survey,
        scene: Scene,
        recipe: Recipe,
        session: Session,
    ) -> None:
        super().__init__(parent, "Export SEG-Y", folder)
        self._scene, self._survey, self._recipe = scene, survey, recipe
        inputs = [_as_shown(Path(file.output_name)) for file in survey.files]
        data_set = session.document.project.data_set
        self.names = OutputNames(inputs, proposed_names(inputs, recipe, data_set))
        self.listing = label(wrap=True)
        self.outputs = choice(
            {"result": "Result", "both": "Result and removed noise", "removed": "Removed noise"}
        )
        self._offer_gathers(survey, scene)
        self.format = choice({"ieee": "IEEE float", "ibm": "IBM float"})
        self.endian = choice({None: "As the input", "big": "Big-endian", "little": "Little-endian"})
        self.container = choice({None: "As the input", "segy": "SEG-Y", "su": "SU"})
        self.order = choice({"input": "As the input", "gathers": "Sorted, gather by gather"})
        steps = [
            f"{step.declaration.title}  {describe_settings(step, session.input_or_nearest(index))}"
            for index, step in enumerate(recipe.steps)
            if step.enabled
        ]
        self.flow = label("\n".join(steps) or "None: the samples are copied", wrap=True)
        self._lay_out(survey, scene)
        self.attributes: QListWidget | None = None
        self._writes_attributes = isinstance(scene, AttributeScene) and ends_in_attributes(recipe)
        if isinstance(scene, AttributeScene) and self._writes_attributes:
            self.form.setRowVisible(self.outputs, False)
            if "attributes" in recipe.active[-1].parameter_infos:
                self._offer_attributes(scene, recipe.active[-1].values["attributes"])
        self.form.addRow("Files", self.listing)
        self.container.currentIndexChanged.connect(
            lambda _: self.names.follow_container(
                self.container.currentData() or survey.files[0].container
            )
        )
        for changed in (
            self.names.changed,
            self.path.textChanged,
            self.overwrite.toggled,
            self.outputs.currentIndexChanged,
            self.container.currentIndexChanged,
        ):
            changed.connect(self._list_files)
        self._list_files()

    def _offer_gathers(self, survey: Survey, scene: Scene) -> None:
        """Make the choices of which gathers to run, how, and how much of each to write."""
        in_view = survey.geometry.label(min(scene.view.gather, len(survey) - 1))
        self.gathers = choice(
            {"all": f"All {survey.division}" if len(survey) > 1 else "The one gather"}
            | (
                {"one": f"Only {in_view}", "some": "Those at these positions"}
                if len(survey) > 1
                else {}
            )
            | ({"file": "The whole file, not only the part read"} if survey.options.select else {})
        )
        self.gathers.setEnabled(self.gathers.count() > 1)
        self.positions = configured(QLineEdit(), placeholderText="1-10,25", visible=False)
        self.gathers.currentIndexChanged.connect(
            lambda _: self.positions.setVisible(self.gathers.currentData() == "some")
        )
        self.stop = QCheckBox("Stop at the first gather that fails")
        self.restart = QCheckBox("Discard an unfinished run, instead of resuming it")
        self.scheduler = configured(QLineEdit(), placeholderText="This machine, or tcp://host:8786")
        # A crop counts the traces of each gather, which a picture of several does not.
        is_joined = scene.gather.attached(Joined) is not None
        usable = [
            region
            for region in scene.regions
            if not is_joined and region.fits(scene.gather) and region.box(scene.gather)
        ]
        self.crop = choice(
            {None: "Whole gathers"}
            | {region.name: f"The rectangle around {region.name}" for region in usable}
        )

    def _lay_out(self, survey: Survey, scene: Scene) -> None:
        self.form.addRow("Flow", self.flow)
        if scene.after and scene.after.notices:
            self.form.addRow(
                "Notices",
                label("\n".join(map(reworded, scene.after.notices)), "warning", wrap=True),
            )
        self.form.addRow("Folder", row(self.path, button("Browse…", self._browse)))
        self.form.addRow("Names" if survey.files[1:] else "Name", self.names)
        self.form.addRow("Write", self.outputs)
        self.form.addRow("Gathers", holding(row(self.gathers, self.positions)))
        self.form.addRow("Crop", self.crop)
        self.form.addRow("Samples", self.format)
        self.form.addRow("Byte order", self.endian)
        self.form.addRow("Container", self.container)
        self.form.addRow("Order", self.order)
        if len(survey) > 1:
            self.form.addRow("Run on", self.scheduler)
            self.form.addRow("", self.stop)
        self.form.addRow("", self.restart)

    @property
    def file_names(self) -> list[str]:
        """The files that will be written, as far as the gather in view shows."""
        scene, steps = self._scene, self._recipe.active
        result = scene.after.gather if scene.after else None
        layers = list(steps[-1].declaration.layers) if steps else []
        if isinstance(scene, AttributeScene):
            described = scene.after.described
            layers = [
                tag
                for name in (described if self.attributes is None else self.attribute_names)
                for tag in layer_tags(name, described[name], scene.gather)
            ]
        return files_to_write(self._survey, self.options, result, layers)

    def _list_files(self) -> None:
        inputs = self._survey.paths
        is_ready = bool(
            self.path.text().strip() and (self.attributes is None or self.attribute_names)
        )
        try:
            targets = [self.target / name for name in self.file_names]
            Outputs(targets, inputs, overwrite=True).check()
            fate = "will be replaced" if self.overwrite.isChecked() else "exists already"
            lines = [f"{path.name} ({fate})" if path.exists() else path.name for path in targets]
        except (QuatseisError, OSError) as error:
            set_text(self.listing, reworded(str(error)), "error")
            self.confirm.setEnabled(False)
            return
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED - 1 :] = [f"and {len(lines) - _MOST_LISTED + 1} more"]
        is_taken = not self.overwrite.isChecked() and any(path.exists() for path in targets)
        set_text(self.listing, "\n".join(lines), "warning" if is_taken else "")
        self.confirm.setEnabled(is_ready)

    def _offer_attributes(self, scene: AttributeScene, named: Any) -> None:
        self.attributes = listed = configured(QListWidget(), accessibleName="Attributes")
        listed.ensurePolished()  # Or the rows are measured without their padding until a tick.
        described = scene.after.described
        ticked = [name for name in named if name in described] if named != "all" else []
        ticked = ticked or list(scene.pictures.names)
        others = grouped({name: each for name, each in described.items() if name not in ticked})
        for heading, names in [("", ticked), *others.items()]:
            if heading and len(others) > 1:
                as_heading(QListWidgetItem(heading, listed), listed.font())
            for name in names:
                item = QListWidgetItem(described[name].label, listed)
                item.setData(Qt.ItemDataRole.UserRole, name)
                item.setToolTip(tip(described[name].convention))
                state = Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked
                item.setCheckState(state)
        listed.itemChanged.connect(self._list_files)
        self.form.addRow("A file each for", listed)

    def batch(self, in_view: int) -> BatchOptions:
        return BatchOptions(
            gathers={"one": str(in_view + 1), "some": self.positions.text()}.get(
                self.gathers.currentData()
            ),
            stop_on_error=self.stop.isChecked(),
            restart=self.restart.isChecked(),
            scheduler=self.scheduler.text().strip() or None,
        )

    @property
    def attribute_names(self) -> list[str]:
        listed = self.attributes
        items = map(listed.item, range(listed.count())) if listed is not None else ()
        ticked = (item for item in items if item.checkState() == Qt.CheckState.Checked)
        return [item.data(Qt.ItemDataRole.UserRole) for item in ticked]

    def _browse(self) -> None:
        self.path.setText(
            QFileDialog.getExistingDirectory(self, "Export to", self.path.text())
            or self.path.text()
        )

    @property
    def options(self) -> WriteOptions:
        outputs, gather = self.outputs.currentData(), self._scene.gather
        values: dict[str, Any] = {
            name: getattr(self, name).currentData()
            for name in ("format", "endian", "container", "order")
        }
        values |= {
            # Each attribute has a file in its name, and the result would repeat the first.
            "result": outputs != "removed" and not self._writes_attributes,
            "removed": outputs != "result",
            "overwrite": self.overwrite.isChecked(),
            "names": self.names.names,
        }
        region = next(
            (each for each in self._scene.regions if each.name == self.crop.currentData()), None
        )
        if region and (box := region.box(gather)):
            values["crop_traces"] = [
                bound for part in box[:-1] for bound in (part.start + 1, part.stop)
            ]
            if TIME_AXIS in region.axes:
                values["crop_time"] = gather.times[box[-1]][[0, -1]].tolist()
        return WriteOptions.checked(values)


class FigureDialog(FormDialog):
    def __init__(self, parent: QWidget, path: Path, options: FigureOptions) -> None:
        super().__init__(parent, "Export figure", path)
        self.viewer = choice(TITLES)
        select(self.viewer, options.viewer)
        self.kind = choice(
            {".png": "PNG", ".pdf": "PDF", ".svg": "SVG"},
            lambda suffix: self.path.setText(str(self.target.parent / (self.target.stem + suffix))),
        )
        self.path.textChanged.connect(lambda _: select(self.kind, self.target.suffix.lower()))
        select(self.kind, path.suffix.lower())
        self.sizes = {
            "width": number(40, 1200, " mm"),
            "height": number(30, 1200, " mm"),
            "dpi": number(30, 1200, " dpi"),
        }
        for name, field in self.sizes.items():
            field.setValue(getattr(options, name))
        self.form.addRow("File", row(self.path, button("Browse…", self._browse)))
        self.form.addRow("Viewer", self.viewer)
        self.form.addRow("Kind", self.kind)
        self.form.addRow("Width, height", row(*self.sizes.values()))

    def _browse(self) -> None:
        if chosen := QFileDialog.getSaveFileName(
            self, "Export figure", self.path.text(), "Figures (*.png *.pdf *.svg)"
        )[0]:
            self.path.setText(chosen)
            self.overwrite.setChecked(Path(chosen).exists())  # The file dialog has asked.

    @property
    def options(self) -> FigureOptions:
        return FigureOptions.checked(
            {"viewer": self.viewer.currentData()} | {k: f.value() for k, f in self.sizes.items()}
        )
