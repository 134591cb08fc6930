"""The operator's settings. Each is an environment variable: CFSS_ and its name in capitals."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.links import normalise_root_path

MIB, GIB = 2**20, 2**30


def _split(value: Any) -> Any:
    return (
        [item.strip(" \"'").lower() for item in value.strip("[]").split(",") if item.strip()]
        if isinstance(value, str)
        else value
    )


def _upper(value: Any) -> Any:
    return value.upper() if isinstance(value, str) else value


Hosts = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CFSS_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(None, repr=False)
    database_wait_seconds: PositiveFloat = 10
    broker_url: str | None = Field(None, repr=False)
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(_upper)] = "INFO"

    root_path: Annotated[str, AfterValidator(normalise_root_path)] = ""
    allow_anonymous: bool = False
    trusted_hosts: Hosts = ()
    retention_days: PositiveFloat | None = None

    lease_seconds: float = Field(15, ge=1)
    max_attempts: PositiveInt = 4
    shard_seconds: PositiveFloat = 0.5

    max_upload_bytes: PositiveInt = 512 * MIB
    max_decompressed_bytes: PositiveInt = 4 * GIB
    max_compression_ratio: PositiveInt = 300
    max_json_depth: PositiveInt = 64
    max_reading_seconds: PositiveFloat = 600
    max_states: PositiveInt = 50
    max_basis_functions: PositiveInt = 100
    max_permutations: PositiveInt = 99_999
    max_work_seconds: PositiveFloat = 7200
    max_memory_bytes: PositiveInt = 8 * GIB
    max_unfinished_scans: PositiveInt = 1000
    max_schedules: PositiveInt = 100

    allowed_hosts: Hosts = ()
    request_timeout_seconds: PositiveFloat = 30
    retry_seconds: PositiveFloat = 5
    run_timeout_seconds: PositiveFloat = 6 * 3600
    min_schedule_seconds: PositiveFloat = 60
    geodair_url: str = "https://www.geodair.fr/api-ext"
    geodair_api_key: SecretStr | None = None
    geodair_requests_per_hour: PositiveInt = 15
    openaq_url: str = "https://api.openaq.org"
    openaq_api_key: SecretStr | None = None
