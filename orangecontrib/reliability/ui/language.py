"""The choice of language. Orange offers no French, so each widget's menu does."""

from __future__ import annotations

import os
from functools import cache, partial
from typing import Any

from AnyQt.QtCore import QLibraryInfo, QLocale, QSettings, QTranslator
from AnyQt.QtWidgets import QAction, QActionGroup, QApplication, QMenu, QMessageBox, QWidget

from ..engine import i18n
from ..engine.i18n import N_, _, label

_CHOICE = "reliability/language"
#: By its English text, what Orange itself puts in a widget's window.
_ORANGE_TEXTS = {
    text: text
    for text in (
        N_("&File"),
        N_("&Edit"),
        N_("&View"),
        N_("&Window"),
        N_("&Help"),
        N_("Help"),
        N_("Show help"),
        N_("Report"),
        N_("Create and display a report"),
        N_("Save Image"),
        N_("Save image"),
        N_("Copy Image to Clipboard"),
        N_("Minimize"),
        N_("Close"),
        N_("Show Menu Bar"),
        N_("Show Control Area"),
        N_("Show Status Bar"),
        N_("Menu"),
    )
}


def _settings() -> QSettings:
    return QSettings(QSettings.IniFormat, QSettings.UserScope, "biolab.si", "Orange")


def chosen_language() -> str:
    """The code that the user chose in the menu; "" to follow the system."""
    code = _settings().value(_CHOICE, "", type=str)
    return code if code in i18n.languages() else ""


def system_language() -> str:
    """Windows and macOS name no locale in the environment, or name one that is not the user's."""
    wishes = i18n.wished_languages() if os.environ.get("LANGUAGE") else []
    desktop = [name for name in QLocale.system().uiLanguages() if name != "C"]
    return i18n.language_among([*wishes, *desktop, *i18n.wished_languages()])


@cache
def use_chosen_language() -> str:
    """Once, before any widget is defined: its name is then fixed until Orange ends."""
    code = chosen_language() or system_language()
    if code != i18n.language():
        i18n.use_catalogue(i18n.catalogue_of(code))
    return code


def spreadsheet_mark() -> str:
    """The decimal mark for copied numbers. A spreadsheet follows the region, whatever we speak."""
    return "," if "," in (i18n.decimal_mark(), QLocale.system().decimalPoint()) else "."


def add_language_menu(widget: Any) -> None:
    """Add the menu, and translate the parts of the window that are Orange's and Qt's."""
    _translate_qt(use_chosen_language())
    for part in (*widget.findChildren(QAction), *widget.statusBar().findChildren(QWidget)):
        if part.toolTip() in _ORANGE_TEXTS:
            part.setToolTip(label(_ORANGE_TEXTS[part.toolTip()]))
        if isinstance(part, QAction) and part.text() in _ORANGE_TEXTS:
            part.setText(label(_ORANGE_TEXTS[part.text()]))
    # In both languages, for those who cannot read the one in use.
    menu = QMenu("Language / Langue", widget, objectName="menu-language")
    group = QActionGroup(menu)
    names = {code: _own_name(code) for code in i18n.languages()}
    for code, name in ({"": _("As the system")} | names).items():
        action = QAction(name, group, checkable=True)
        action.setData(code)
        action.triggered.connect(partial(_choose, widget, code))
        menu.addAction(action)
    menu.aboutToShow.connect(partial(_tick_the_choice, group))
    widget.menuBar().addMenu(menu)


def _own_name(code: str) -> str:
    return "English" if code == i18n.ENGLISH else QLocale(code).nativeLanguageName().capitalize()


def _tick_the_choice(group: QActionGroup) -> None:
    for action in group.actions():
        action.setChecked(action.data() == chosen_language())


def _choose(widget: QWidget, code: str, _checked: bool = True) -> None:
    settings = _settings()
    settings.setValue(_CHOICE, code)
    settings.sync()
    wanted = code or system_language()
    if wanted != i18n.language():
        key = N_("Save your workflow and start Orange again, to see the widgets in this language.")
        text = i18n.catalogue_of(wanted).gettext(key)
        QMessageBox(QMessageBox.Information, _own_name(wanted), text, parent=widget).open()


@cache
def _translate_qt(code: str) -> None:
    """For the buttons of dialogs, and the menus of text boxes."""
    application = QApplication.instance()
    translator = QTranslator(application)
    folder = QLibraryInfo.location(QLibraryInfo.TranslationsPath)
    if code != i18n.ENGLISH and translator.load(f"qtbase_{code}", folder):
        application.installTranslator(translator)
