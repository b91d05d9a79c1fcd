"""The table that every analysis returns."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, one_of
from fadecode.files.output import PathLike, atomic_write
from fadecode.reports import render
from fadecode.results import store
from fadecode.results.csv_text import as_csv, columns_of
from fadecode.results.locking import locked
from fadecode.results.point import Point, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results:
    """Rows of a table, as dicts. `results[0]` is a row and `results["wer"]` a column.

    A slice, a list of row numbers or a mask gives those rows as another table.

    An unknown value is None in a row, and NaN in a column of numbers.

    >>> import fadecode as fc
    >>> results = fc.theory("spc:8", "flip", ebn0_db=[10, 20])
    >>> len(results), results[0]["kind"], results["wer"].round(4).tolist()
    (2, 'exact', [0.0688, 0.0013])
    """

    def __init__(self, rows: Sequence[Row | Point]) -> None:
        self._sources = list(rows)
        self._rows = [row.row() if isinstance(row, Point) else row for row in rows]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        return (dict(row) for row in self._rows)

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: str) -> Array: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | Array) -> "Results": ...
    def __getitem__(self, key: Any) -> "Row | Array | Results":
        if isinstance(key, int | np.integer):
            return dict(self._rows[key])
        if not isinstance(key, str):
            rows = np.arange(len(self))[key if isinstance(key, slice) or len(key) else slice(0)]
            return Results([self._sources[i] for i in np.ravel(rows)])
        one_of("column", key, self.columns)
        values = [row.get(key) for row in self._rows]
        if any(isinstance(value, str) for value in values):
            return np.array(["" if value is None else str(value) for value in values])
        return np.array([np.nan if value is None else value for value in values])

    def __repr__(self) -> str:
        return render.as_text(self._rows)

    def _repr_html_(self) -> str:
        return render.as_html(self._rows)

    @property
    def columns(self) -> list[str]:
        """The names of the columns, in order."""
        return columns_of(self._rows)

    def to_csv(self) -> str:
        """The table as CSV text; for simulated points, that of a results file.

        >>> import fadecode as fc
        >>> fc.info("spc:4").to_csv()[:15]
        'code,n,k,rate,d'
        """
        points = self.simulated_points()
        return store.format_points(points) if points else as_csv(self._rows)

    def to_json(self) -> str:
        """The rows as a JSON list of objects.

        >>> import fadecode as fc, json
        >>> json.loads(fc.info("spc:4").to_json())[0]["d_min"]
        2
        """
        return json.dumps(self._rows, indent=1)

    def to_pandas(self) -> Any:
        """The table as a pandas DataFrame.

        >>> import fadecode as fc
        >>> fc.info("spc:4").to_pandas()["k"].tolist()
        [3]
        """
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas; install it with pip") from None
        return pandas.DataFrame({name: self[name] for name in self.columns})

    def save(self, path: PathLike) -> None:
        """Write .csv, .json or .mat (a variable a column).

        Simulated points are added to a results file that is there, and replace no other CSV.

        >>> import fadecode as fc
        >>> fc.simulate("spc:4", "flip", ebn0_db=5).save("spc4.csv")
        >>> len(fc.load("spc4.csv"))
        1
        """
        suffix = one_of("file type", Path(path).suffix.lower(), [".csv", ".json", ".mat"])
        if suffix == ".csv" and (points := self.simulated_points()):
            with locked(path) as results_file:
                results_file.finish(points)
            return
        store.check_replaceable(path)
        with atomic_write(path) as file:
            if suffix == ".mat":
                from scipy.io import savemat

                columns = {name: self[name] for name in self.columns}
                kinds = {
                    name: object if v.dtype.kind == "U" else float for name, v in columns.items()
                }
                savemat(file, {n: v.astype(kinds[n]) for n, v in columns.items()}, oned_as="column")
            else:
                file.write((self.to_json() if suffix == ".json" else self.to_csv()).encode())

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        rate: str | None = None,
        out: PathLike | None = None,
        bounds: bool = False,
    ) -> "Axes":
        """Draw `rate` against Eb/N0, over exact curves where there are any.

        The rate is "ber", "fer", "wer", "uer" or "rejection_rate".
        It draws on `ax`, or on a new figure, and saves that as `out` (.png, .svg or .pdf) if
        given; a .dat file gets the curves as a table for pgfplots.
        The rate defaults to the first of those that every row has. `bounds` adds the band
        between the converse and the RCU bound for each size of code and each receiver.

        >>> import fadecode as fc
        >>> fc.theory("spc:8", "flip", ebn0_db=range(0, 31, 5)).plot(out="spc8.png").get_ylabel()
        'Bit error rate'
        """
        from fadecode.reports import plots

        return plots.plot(list(zip(self._rows, self._sources, strict=True)), ax, rate, out, bounds)

    def simulated_points(self) -> list[Point]:
        points = [source for source in self._sources if isinstance(source, Point)]
        return points if len(points) == len(self._sources) else []
