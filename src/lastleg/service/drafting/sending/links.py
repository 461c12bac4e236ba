"""A driver's token that can be shown again, so that their code stays the same from day to day."""

import hashlib
import hmac
import secrets
import sqlite3
from base64 import urlsafe_b64encode

from lastleg.service.state import digest
from lastleg.service.store.database import Tx
from lastleg.service.store.rows import find, keep_setting, setting, update

_SEED = "code "  # with a courier's id, the setting that their token is made from


def _token(seed: str, secret: str) -> str:
    return urlsafe_b64encode(hmac.digest(secret.encode(), seed.encode(), hashlib.sha256)[:24]).decode()


def make_token(tx: Tx, courier: str, secret: str) -> None:
    keep_setting(tx.db, _SEED + courier, seed := secrets.token_hex(16))
    update(tx.db, "couriers", find(tx.db, "couriers", courier), token=digest(_token(seed, secret)))


def token_of(db: sqlite3.Connection, courier: str, secret: str) -> str | None:
    """It is made from the operator's, so that it can be shown again though the database does not hold it.

    None if it has been revoked or replaced.
    """
    token = _token(setting(db, _SEED + courier) or "", secret)
    return token if find(db, "couriers", courier)["token"] == digest(token) else None
