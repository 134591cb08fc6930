"""The public interface as a set of one-line facts. A later release may add facts, and must keep every old one."""

import dataclasses
import inspect
import json

import typer

import cfss_engine
from service.app import create_app
from service.cli import app as command_line
from service.database.schema import metadata
from service.settings import Settings

PUBLIC_COLUMNS = {
    "scans": ["id", "owner", "dataset_id", "status", "options", "created_at", "finished_at"],
    "clusters": list(metadata.tables["clusters"].columns.keys()),
    "scan_sites": list(metadata.tables["scan_sites"].columns.keys()),
}


def facts():
    return {*http_facts(), *command_facts(), *setting_facts(), *python_facts(), *sql_facts()}


def schema_facts(place, schema, definitions, *, request):
    """Schemas are followed by their structure, so renaming one changes no fact."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]] | schema
    if "type" in schema:
        yield f"{place} can be {schema['type']}"
    for value in [*schema.get("enum", []), *([schema["const"]] if "const" in schema else [])]:
        yield f"{place} can equal {json.dumps(value)}"
    if request and schema.get("default") not in (None, [], {}) and "properties" not in schema:
        yield f"{place} defaults to {json.dumps(schema['default'])}"
    if request and "properties" in schema:
        yield f"{place} needs only {sorted(schema.get('required', []))}"
    for name, inner in schema.get("properties", {}).items():
        yield f"{place}.{name} exists"
        yield from schema_facts(f"{place}.{name}", inner, definitions, request=request)
    if "items" in schema:
        yield from schema_facts(f"{place}[]", schema["items"], definitions, request=request)
    for alternative in [*schema.get("anyOf", []), *schema.get("oneOf", [])]:
        yield from schema_facts(place, alternative, definitions, request=request)


def http_facts():
    document = create_app(Settings.model_construct()).openapi()
    definitions = document["components"]["schemas"]
    yield from schema_facts("http problem", definitions["Problem"], definitions, request=False)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            parameters = operation.get("parameters", [])
            yield f"{route} is {operation['operationId']}"
            yield f"{route} needs only {sorted(p['name'] for p in parameters if p['required'])}"
            for parameter in parameters:
                place = f"{route} {parameter['in']} {parameter['name']}"
                yield from schema_facts(place, parameter["schema"], definitions, request=True)
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                yield from schema_facts(f"{route} {media} body", body["schema"], definitions, request=True)
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    yield f"{route} answers {status}"
                    for media, body in response.get("content", {}).items():
                        yield from schema_facts(f"{route} {media} answer", body["schema"], definitions, request=False)


def command_facts(command=None, words="cfss"):
    command = command or typer.main.get_command(command_line)
    yield f"{words} needs only {[parameter.name for parameter in command.params if parameter.required]}"
    for parameter in command.params:
        for flag in [*parameter.opts, *parameter.secondary_opts]:
            yield f"{words} takes {flag}"
        if parameter.envvar:
            yield f"{words} reads {parameter.envvar}"
        if parameter.default is not None and not parameter.required:
            yield f"{words} {parameter.opts[0]} defaults to {parameter.default}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_facts(inner, f"{words} {name}")


def setting_facts():
    for name, field in Settings.model_fields.items():
        yield f"setting CFSS_{name.upper()} defaults to {field.default!r}"


def signature_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.kind is not p.VAR_KEYWORD]
    yield f"{name} needs only {[p.name for p in parameters if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        yield f"{name} takes {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in position {position}"
        if parameter.default is not parameter.empty:
            yield f"{name} {parameter.name} defaults to {parameter.default!r}"


def python_facts():
    for name in cfss_engine.__all__:
        yield f"python {name} exists"
        if inspect.isfunction(value := getattr(cfss_engine, name)):
            yield from signature_facts(f"python {name}()", value)
    yield from signature_facts("python InputError()", cfss_engine.InputError)
    for model in (cfss_engine.ScanOptions, cfss_engine.ReadingOptions, cfss_engine.ScanResult):
        schema = model.model_json_schema()
        is_options = model is not cfss_engine.ScanResult
        yield from schema_facts(f"python {model.__name__}", schema, schema.get("$defs", {}), request=is_options)
    for name, method in vars(cfss_engine.ScanResult).items():
        if inspect.isfunction(method) and not name.startswith(("_", "model_")):
            yield from signature_facts(f"python ScanResult.{name}()", method)

    example = cfss_engine.simulate(individuals_per_site=1, seed=0)
    yield from (f"python simulate().{field.name} exists" for field in dataclasses.fields(example))
    dataset = cfss_engine.read(example.events, example.sites)
    yield from (f"python Dataset.{name} exists" for name in ("summary", "warnings") if hasattr(dataset, name))
    columns = cfss_engine.scan(dataset, permutations=1).sites_frame().columns
    yield from (f"membership column {position} is {name}" for position, name in enumerate(columns))


def sql_facts():
    for table, columns in PUBLIC_COLUMNS.items():
        for column in columns:
            yield f"sql {table}.{column} is {metadata.tables[table].c[column].type}"
