"""What a release offers, in a form that can be saved and compared with a later one."""

import inspect

import typer

import fadecode as fc
from fadecode.cli import app

MADE = {
    "Code": lambda: fc.code("spc:4"),
    "Decoder": lambda: fc.decoder("flip", "spc:4"),
    "Channel": lambda: fc.channel("rayleigh"),
    "Modem": lambda: fc.modem("bpsk"),
    "Interleaver": lambda: fc.Interleaver(2, 2),
    "Results": lambda: fc.info("spc:4"),
}


def parameters(function):
    """Each parameter's kind and default, and its position if it may be given by one."""
    return {
        p.name: [p.kind.name, repr(p.default), None if p.kind is p.KEYWORD_ONLY else position]
        for position, p in enumerate(inspect.signature(function).parameters.values())
    }


def surface():
    found = {}
    for name in fc.__all__:
        thing = getattr(fc, name)
        found[name] = parameters(thing) if inspect.isfunction(thing) else {}
    for name, make in MADE.items():
        for member in (member for member in dir(make()) if not member.startswith("_")):
            thing = getattr(make(), member)
            found[f"{name}.{member}"] = parameters(thing) if inspect.ismethod(thing) else {}
    for name, command in typer.main.get_command(app.app).commands.items():
        found[f"fadecode {name}"] = {
            p.opts[0]: [p.required, p.multiple, str(p.default)] for p in command.params
        }
    return found
