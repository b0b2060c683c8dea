"""An analysis, written up for people."""

from typing import Annotated, Literal

from pydantic import Field

from censfit.schemas.base import Column, Count, Request, Size
from censfit.schemas.compare import CompareRequest
from censfit.schemas.demonstration import DemonstrationRequest
from censfit.schemas.estimate import EstimateFields
from censfit.schemas.forecast import ForecastRequest
from censfit.schemas.mixture import MixtureRequest
from censfit.schemas.models import ModelName
from censfit.schemas.modes import ModesRequest
from censfit.schemas.nonparametric import NonparametricRequest
from censfit.schemas.plot import TimeLabel
from censfit.schemas.regression import RegressionRequest
from censfit.schemas.samples import Sample

MEDIA_TYPE = "text/html"
Text = Annotated[str, Field(max_length=10_000)]


class ModelEstimateRequest(EstimateFields):
    """A request for `/v1/estimate/{model}`, with the model's name."""

    model: ModelName
    sample: Sample


class SourceColumn(Request):
    position: Size
    name: Text | None = None
    role: Text


class Source(Request):
    """Where the sample came from. All but `name` is copied from the answer of `/v1/samples/parse`."""

    name: Text | None = None
    """Of the file."""
    sheet: Text | None = None
    columns: Annotated[list[SourceColumn], Field(max_length=1000)] = Field(default_factory=list)
    """Those that have a role."""
    failure_rule: Text | None = None
    rows_skipped: Count = 0
    row_numbers: Column[Size] | None = None
    warnings: Annotated[list[Text], Field(max_length=100)] = Field(default_factory=list)
    """Their messages."""


class ReportRequest(Request):
    """Give exactly one analysis, as its own route takes it. Without predictions, it gets B10 and B50."""

    estimate: ModelEstimateRequest | None = None
    compare: CompareRequest | None = None
    regression: RegressionRequest | None = None
    modes: ModesRequest | None = None
    mixture: MixtureRequest | None = None
    forecast: ForecastRequest | None = None
    nonparametric: NonparametricRequest | None = None
    demonstration: DemonstrationRequest | None = None
    time_label: TimeLabel | None = None
    """Names the time axis. If it plainly gives a unit, as `Hours` or `Life (km)` do, sentences use that."""
    source: Source | None = None
    part: Literal["page", "results"] = "page"
    """`results` is an HTML fragment to put in a page: the lead sentence, warnings and tables, unstyled."""
