"""Column names compared as people mean them."""

import re
import unicodedata


def normalise(name: str) -> str:
    """'  Date de Début ' and 'dateDeDebut' both become 'date_de_debut'."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    split_at_capitals = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", plain)
    return re.sub(r"[\W_]+", "_", split_at_capitals.casefold()).strip("_")


def squeeze(name: str) -> str:
    """The key under which 'PM2.5', 'pm_25' and 'pm25' are one name."""
    return normalise(name).replace("_", "")
