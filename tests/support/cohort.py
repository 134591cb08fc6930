"""One synthetic cohort, written as FHIR, OMOP, Synthea's tables and spells."""

import json
import uuid
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

START, END = date(2022, 1, 1), date(2022, 12, 31)
PERIOD = {"start": START.isoformat(), "end": END.isoformat()}
DISTRICT = ["05012", "05021", "05022", "05023", "05032"]
CODES = {"inpatient": ("IMP", 9201), "emergency": ("EMER", 9203), "outpatient": ("AMB", 9202)}
POSTCODES = pd.DataFrame(
    [(f"050{x}{y}", -72 + 0.1 * x + 0.02 * y, 44 + 0.08 * y + 0.01 * x) for x in range(6) for y in range(6)],
    columns=["site", "lon", "lat"],
)


@dataclass
class Cohort:
    patients: pd.DataFrame
    encounters: pd.DataFrame

    @classmethod
    def draw(cls, size, seed=0, visits=2):
        """In the district, a stay is far more often followed by a readmission."""
        generator, patients, encounters = np.random.default_rng(seed), [], []
        places = list(POSTCODES.itertuples(index=False))
        for number in range(size):
            postcode, lon, lat = places[generator.integers(len(places))]
            id = str(uuid.UUID(bytes=generator.bytes(16)))
            last = int(generator.integers(30, 365)) if generator.random() < 0.04 else 365
            birth = date(1935, 1, 1) + timedelta(int(generator.integers(25_000)))
            home = (lon + generator.uniform(-0.01, 0.01), lat + generator.uniform(-0.01, 0.01))
            death = START + timedelta(last) if last < 365 else None
            patients.append((id, f"Surname{number}x", birth, death, ("female", "male")[number % 2], postcode, *home))
            days = generator.integers(last, size=generator.poisson(visits))
            own = [(("outpatient", "emergency")[int(generator.random() < 0.2)], int(day), int(day)) for day in days]
            day, chance = int(generator.integers(200)), 0.6
            while day < last and generator.random() < chance:
                own.append(("inpatient", day, min(day + int(generator.integers(2, 9)), last)))
                day, chance = own[-1][2] + int(generator.integers(5, 30)), 0.8 if postcode in DISTRICT else 0.15
            encounters += [(id, kind, START + timedelta(a), START + timedelta(b)) for kind, a, b in own]
        return cls(
            pd.DataFrame(patients, columns=["id", "name", "birth", "death", "sex", "postcode", "lon", "lat"]),
            pd.DataFrame(encounters, columns=["patient", "kind", "start", "end"]),
        )

    def fhir(self):
        patients = [
            patient(p.id, p.postcode, (p.lon, p.lat), birthDate=str(p.birth), gender=p.sex, name=[{"family": p.name}])
            | ({"deceasedDateTime": f"{p.death}T20:00:00Z"} if p.death else {})
            for p in self.patients.itertuples()
        ]
        encounters = (
            encounter(e.patient, CODES[e.kind][0], f"{e.start}T05:00:00-05:00", f"{e.end}T13:00:00+01:00")
            for e in self.encounters.itertuples()
        )
        return {"Patient.ndjson": ndjson(patients), "Encounter.ndjson": ndjson(encounters)}

    def omop(self):
        p, e = self.patients, self.encounters
        number = pd.Series(range(1, len(p) + 1), p["id"])
        person = {"person_id": number.to_numpy()}
        born = {f"{part}_of_birth": [getattr(day, part) for day in p["birth"]] for part in ("year", "month", "day")}
        tables = {
            "person": {
                **person,
                "gender_concept_id": p["sex"].map({"male": 8507, "female": 8532}),
                **born,
                "location_id": person["person_id"] + 9,
            },
            "location": {
                "location_id": person["person_id"] + 9,
                "zip": p["postcode"],
                "latitude": p["lat"],
                "longitude": p["lon"],
            },
            "death": pd.DataFrame({**person, "death_date": p["death"]}).dropna(),
            "observation_period": {
                **person,
                "observation_period_start_date": "2020-01-01",
                "observation_period_end_date": p["death"].fillna(END),
            },
            "visit_occurrence": {
                "person_id": e["patient"].map(number),
                "visit_concept_id": [CODES[kind][1] for kind in e["kind"]],
                "visit_start_date": e["start"],
                "visit_end_date": e["end"],
            },
        }
        return {f"{name}.csv": as_csv(pd.DataFrame(table)) for name, table in tables.items()}

    def synthea(self):
        patients = self.patients.set_axis(
            ["Id", "LAST", "BIRTHDATE", "DEATHDATE", "GENDER", "ZIP", "LON", "LAT"], axis=1
        )
        encounters = self.encounters.set_axis(["PATIENT", "ENCOUNTERCLASS", "START", "STOP"], axis=1)
        return {"patients.csv": as_csv(patients), "encounters.csv": as_csv(encounters)}

    def spells(self):
        """Painted day by day, as a check on the readers' sweep."""
        days = {id: ["home"] * 365 for id in self.patients["id"]}
        for kind in ("outpatient", "emergency", "inpatient"):
            for e in self.encounters[self.encounters["kind"] == kind].itertuples():
                for day in range((e.start - START).days, min((e.end - START).days + 1, 365)):
                    days[e.patient][day] = kind
        rows = []
        for p in self.patients.itertuples():
            alive = (p.death - START).days if p.death else 365
            own = days[p.id][:alive] + ["dead"] * (365 - alive)
            starts = [day for day in range(365) if day == 0 or own[day] != own[day - 1]]
            rows += [
                (p.postcode, p.id, START + timedelta(a), START + timedelta(b - 1), own[a])
                for a, b in zip(starts, [*starts[1:], 365], strict=True)
            ]
        return {"spells.csv": as_csv(pd.DataFrame(rows, columns=["site", "id", "start", "end", "state"]))}


def as_csv(frame):
    return frame.to_csv(index=False).encode()


def ndjson(resources):
    return "".join(json.dumps(resource) + "\n" for resource in resources).encode()


def patient(id, postcode=None, position=None, **fields):
    address = {"line": ["12 Hidden Lane"], "postalCode": postcode}
    if position:
        parts = [
            {"url": name, "valueDecimal": value}
            for name, value in zip(("longitude", "latitude"), position, strict=True)
        ]
        address["extension"] = [{"url": "http://hl7.org/fhir/StructureDefinition/geolocation", "extension": parts}]
    return {"resourceType": "Patient", "id": id, **({"address": [address]} if postcode or position else {}), **fields}


def encounter(id, code, start, end=None, status="finished"):
    period = {"start": start, **({"end": end} if end else {})}
    return {
        "resourceType": "Encounter",
        "status": status,
        "class": {"code": code},
        "subject": {"reference": f"Patient/{id}"},
        "period": period,
    }
