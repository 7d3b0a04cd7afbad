"""One call of an operation. Its keywords come from the library's table of options."""

import os
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy

from . import _core
from ._arrays import is_instance
from ._datasets import Dataset, png_of, wrapped
from ._geometry import is_geometry
from ._inputs import Input, NetworkxInput, RowsInput, SignalInput, input_of, is_path, table_of
from ._result import Result
from ._running import directly, interruptibly, warn


class Option(NamedTuple):
    flag: str
    value: str
    help: str
    takes_data: bool
    names_output: bool


OPTIONS = {
    name: {row[0].replace("-", "_"): Option(*row) for row in rows} for name, (_, rows) in _core.operations().items()
}
# The other options that take data are tables of their own.
ON_ELEMENTS = "signal", "guide", "mask", "by"


def set_option(call: _core.Call, option: Option, value: Any, source: Input) -> None:
    if not option.value:
        if not isinstance(value, (bool, numpy.bool_)):
            raise ValueError(f"--{option.flag} is a switch, and must be True or False")
        call.set_text(option.flag, "")
    elif option.names_output and value is True:
        call.keep(option.flag)
    elif isinstance(source, NetworkxInput) and option.flag in ON_ELEMENTS and isinstance(value, str):
        call.set_data(option.flag, source.field(source.attribute(value)))
    elif is_path(value):
        call.set_text(option.flag, os.fspath(value))
    elif isinstance(value, (bool, numpy.bool_)):
        call.set_text(option.flag, "yes" if value else "no")
    elif not option.takes_data:
        words = value if numpy.iterable(value) else [value]
        call.set_text(option.flag, ("x" if option.value == "WxH" else ",").join(map(str, words)))
    elif isinstance(value, Dataset) or is_geometry(value):
        call.set_data(option.flag, input_of(value).data)
    else:
        call.set_data(option.flag, source.field(value) if option.flag in ON_ELEMENTS else table_of(value))


def source_of(data: Any, options: dict[str, Any], is_root: bool) -> Input:
    """Takes the keywords that say what the data is. Only the root rank needs data."""
    channel_axis, spacing = options.pop("channel_axis", ...), options.pop("spacing", None)
    on, elements = options.get("on"), options.pop("elements", None)
    if on is not None and not (isinstance(on, int) or (isinstance(on, str) and "." not in on)):
        if channel_axis is not ... or spacing is not None or options.get("signal") is not None:
            raise ValueError(
                "with on=, the values come first, a row for each element, and take no signal, channel_axis or spacing"
            )
        options["on"] = elements
        if data is not None or is_root:
            return SignalInput(data, on)
        options["signal"] = [0]
    if elements is not None:
        options["on"] = elements
    if data is None and not is_root:
        return Input(_core.Dataset())
    if is_instance(data, "networkx", "Graph") and isinstance(options.get("signal"), str):
        return NetworkxInput(data, options.pop("signal"))
    if options.get("knn") is not None and not is_path(data) and not isinstance(data, Dataset):
        return RowsInput(data)
    return input_of(data, channel_axis, spacing)


def watcher(name: str, progress: Any) -> Callable[[float], object]:
    def show(done: float) -> None:
        print(f"\r{name}: {done:4.0%}", end="\n" if done == 1 else "", file=sys.stderr, flush=True)

    return show if progress is True else progress or (lambda done: None)


def perform(name: str, data: Any, options: dict[str, Any], others: tuple[Any, ...] = ()) -> Any:
    """`others` are further inputs of the data's kind."""
    out, comm, full_output = options.pop("out", None), options.pop("comm", None), options.pop("full_output", False)
    show = watcher(name, options.pop("progress", None))
    if name == "run":
        options["out"], out = out, None
    is_root = comm is None or comm.rank == 0
    call = _core.Call(name)

    def prepare() -> list[Input]:
        given = dict(options)
        sources = [source_of(each, dict(options), is_root) for each in others]
        sources.insert(0, source_of(data, given, is_root))
        if sources[0].signal is not None:
            call.set_data("signal", sources[0].signal)
        if name == "render" and given.get("signal") is None and isinstance(given.get("beside"), numpy.ndarray):
            # It is of the data's kind: an image, or values on the same domain.
            other = source_of(given.pop("beside"), dict(options), is_root)
            call.set_data("beside", other.data if other.signal is None else other.signal)
        if full_output and name == "denoise" and given.get("method") in (None, "auto"):
            given = {"residual": not given.get("normals_only"), "noise_map": True, **given}
        for keyword, value in given.items():
            if keyword not in OPTIONS[name]:
                # The library says which is nearest.
                call.set_text(keyword.replace("_", "-"), "")
                raise ValueError(f"the keyword is {keyword.replace('-', '_')}")
            option = OPTIONS[name][keyword]
            is_off = isinstance(value, (bool, numpy.bool_)) and not value and keyword != "series"
            if value is not None and not is_off:
                set_option(call, option, value, sources[0])
        return sources

    sources = directly(prepare) if comm is None else on_all_ranks(comm, prepare)
    inputs, file = [source.data for source in sources], "" if out is None else out
    is_folder = name in ("denoise", "filter", "enhance") and is_path(data) and os.path.isdir(data)
    if comm is None:
        found = interruptibly(
            lambda: call.run(inputs, file, None, is_folder), lambda: show(min(call.done(), 0.99)), call.cancel
        )
    else:
        is_folder = comm.bcast(is_folder)
        if is_folder:
            inputs = [_core.Dataset(comm.bcast(data))]
        found = directly(lambda: call.run(inputs, file, comm.py2f(), is_folder))
    show(1.0)
    failures = found["measures"].get("failures", []) if is_folder else []
    warn(found["warnings"] + [f"failed: {failure}" for failure in failures] if is_root else [])
    result = result_of(name, found, sources[0], options)
    return result if full_output else result.data


def on_all_ranks(comm: Any, prepare: Callable[[], list[Input]]) -> list[Input]:
    """An error on one rank is raised on all, which would otherwise wait for it."""
    if not is_instance(comm, "mpi4py.MPI", "Intracomm") or not comm:
        raise ValueError("comm must be an intracommunicator of mpi4py")
    try:
        sources, failure = directly(prepare), None
    except Exception as error:
        sources, failure = [], error
    for failure in comm.allgather(failure):
        if failure is not None:
            raise failure
    return sources


def result_of(name: str, found: dict[str, Any], source: Input, options: dict[str, Any]) -> Result:
    data = found["data"]
    is_signal = name in ("denoise", "filter", "enhance", "noise") and found["measures"].get("bands", 1) == 1

    def draw() -> bytes | None:
        if data is None or source.signal is None:
            return png_of(source.data if data is None else data)
        return png_of(source.data, table_of(data.values()[:, 0]))

    if name in ("compare", "info", "run") or "files.input" in found["measures"]:
        found["data"] = found["measures"]
    elif data is None:
        pass
    elif is_signal:
        found["data"] = source.result(data, any(options.get(key) is not None for key in ("response", "operator")))
    else:
        found["data"] = wrapped(data) if name in ("render", "histogram") else source.values(data)
    for key in "residual", "noise_map", "labels", "coefficients", "skeleton":
        if found[key] is not None:
            convert = (
                wrapped if key == "skeleton" else Input(found[key]).values if key == "coefficients" else source.values
            )
            found[key] = convert(found[key])
    return Result(found, draw)
