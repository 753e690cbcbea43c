"""The ``popcode`` command. Commands import the library only when they run, so help is instant."""

from ._app import main
