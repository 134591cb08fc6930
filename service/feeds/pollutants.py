"""The pollutants that the air-quality feeds offer."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from cfss_engine.base.names import squeeze

# Other spellings, such as PM2.5, are accepted too.
Pollutant = Annotated[
    Literal["pm10", "pm25", "no2", "o3", "so2"],
    BeforeValidator(lambda name: squeeze(name) if isinstance(name, str) else name),
]
