import hashlib
import json


def forge(path, change):
    """Alter a certificate and renew its digest, so that only the mathematics can object."""
    document = json.loads(path.read_text())
    change(document)
    del document["digest"]
    document["digest"] = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    path.write_text(json.dumps(document))
