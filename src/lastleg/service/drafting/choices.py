"""All that the user has said of a draft, apart from its file and its routes."""

import re
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from lastleg.reading.values.spelling import DATE

MOST_ORDERS, MOST_ROWS, MOST_VEHICLES, MOST_COLUMNS = 10_000, 50_000, 1_000, 60
_DATED = re.compile(rf"(?:{DATE})[T ,]+(?=\d\d?:\d\d)|(?<=\d:\d\d)(Z|(?<=:\d\d:\d\d)[+-]\d\d:\d\d)$")

Text = Annotated[str, Field(max_length=2000)]
Point = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
Action = Literal["pickup", "dropoff"]
Aim = Literal["travel", "tardiness", "fleet", "even"]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ReadingAnswers(Strict):
    """As the options of `plan` with these names, but for `shown`."""

    columns: Annotated[list[Text], Field(max_length=2000)] = []
    dates: Literal["dmy", "mdy"] | None = None
    day: Text | None = None
    timezone: Text | None = None
    encoding: Text | None = None
    shown: list[Text] = Field(default=[], max_length=2000, description="Own columns for the drivers' phones.")


class FleetTable(Strict):
    """Headers and cells as a couriers' file has them."""

    depot: Text = Field(default="", description="An address, or LAT,LON.")
    returns: bool = Field(default=True, description="Whether routes end at the depot.")
    reload: bool = False
    stop_minutes: float = Field(
        default=0, ge=0, le=1440, description="At each stop whose order gives no time."
    )
    columns: Annotated[list[Text], Field(min_length=1, max_length=MOST_COLUMNS)] = [
        *("id", "capacity", "shift_start", "shift_end")
    ]
    rows: Annotated[list[list[Text]], Field(max_length=MOST_VEHICLES)] = []

    @model_validator(mode="after")
    def _square(self) -> Self:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("give each row one cell for each column")
        return self

    def with_rows_of(self, other: "FleetTable") -> Self:
        return self.model_copy(update={"columns": other.columns, "rows": other.rows})

    def undated(self) -> Self:
        """With hours that hold for any day."""
        rows = [[_DATED.sub("", cell) for cell in row] for row in self.rows]
        return self.model_copy(update={"rows": rows})

    @property
    def is_empty(self) -> bool:
        return not any(cell.strip() for row in self.rows for cell in row)


class Choices(Strict):
    answers: ReadingAnswers = ReadingAnswers()
    fleet: FleetTable = FleetTable()
    pins: dict[str, dict[Action, Point]] = {}  # by order, for places that have no address
    numbers: dict[str, str] = {}  # of the orders, by their rows', once a file with no ids has been replaced
    loads: list[str] | None = None  # the headers of the loads that the fleet's capacities were given for
    straight: bool = False  # travel is in straight lines, whatever map there is
    objective: Aim | None = None
    recalled: bool = False  # the answers came from an earlier file of this layout
    sample: Literal["town", "map"] | None = None  # which roads the sample lies on
