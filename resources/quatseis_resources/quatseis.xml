<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-quatseis-project">
    <comment>Quatseis project</comment>
    <sub-class-of type="application/json"/>
    <icon name="quatseis"/>
    <glob pattern="*.qseis"/>
  </mime-type>
</mime-info>
