"""What a file system's failure means, from its words in Java, in PyArrow or in Python."""

from __future__ import annotations

import re

from wedgespark.errors import InputError, SetupError

FAULTS: list[tuple[str, type[InputError | SetupError], str]] = [
    (
        r"QuotaExceeded|QUOTA_EXCEEDED|Disk quota exceeded|quota of \S+ is exceeded",
        SetupError,
        "its quota is used up.\nFree some space there, have the quota raised, or use another place.",
    ),
    (
        r"Call From \S+ to \S+ failed on|Unable to execute HTTP request|AWS Error NETWORK_CONNECTION"
        r"|End of File Exception between local host|DestHost:destPort"
        r"|IllegalArgumentException: java.net.UnknownHost",
        SetupError,
        "its server does not answer.\nCheck the address, and that the server is running.",
    ),
    (
        r"(?<![/\w])Slow ?Down\b(?![/.]\w)|ThrottledException|ServerBusy"
        r"|AWS Error (?:SLOW_DOWN|THROTTLING|SERVICE_UNAVAILABLE|REQUEST_TIMEOUT)"
        r"|Service Unavailable|Too Many Requests|Status\(UNAVAILABLE"
        r"""|(?i:status(?: ?code)?:? ?|HTTP |", )(?:429|50[234])\b|SocketTimeoutException: Read timed out""",
        SetupError,
        "its server is busy, or throttles the requests.\nRun again later, or with fewer tasks at once.",
    ),
    (
        r"Input/output error|Stale file handle|Transport endpoint is not connected",
        SetupError,
        "its disk or its mount fails.\nCheck that, and run again.",
    ),
    (
        r"BlockMissingException|Could not obtain block",
        SetupError,
        "HDFS cannot reach one of its blocks.\nRun again once its DataNodes are back.",
    ),
    (
        r"InvalidAccessKeyId|INVALID_ACCESS_KEY_ID|SignatureDoesNotMatch|SIGNATURE_DOES_NOT_MATCH|ExpiredToken"
        r"|NoAuthWithAWSException|Unable to load (?:AWS )?credentials|Client cannot authenticate via",
        InputError,
        "the credentials are missing, wrong or expired.\nCheck them, on the driver and on the executors.",
    ),
    (
        r"AWS Error ACCESS_DENIED|AccessDeniedException: s3|Status Code: 403",
        InputError,
        "access is denied.\nCheck the keys, on the driver and on the executors, and their permissions there.",
    ),
    (
        r"AccessControlException|AccessDeniedException|Permission denied",
        InputError,
        "permission is denied.\nAsk its owner for access, or run as a user who has it.",
    ),
    (
        r"AWS Error INTERNAL_FAILURE|AWSStatus500Exception",
        SetupError,
        "its server reports an internal error, as some do when a quota is used up.\nCheck that, and its log.",
    ),
    (
        r"UnknownStoreException|NoSuchBucket|NO_SUCH_BUCKET",
        InputError,
        "its bucket does not exist.\nCheck the address.",
    ),
]

DENIAL = re.compile(
    r"(?i)access.?(?:denied|control)|permission|not permitted|forbidden|\b403\b|(?:un|not )supported"
    r"|invalid argument"
)
"""A store's answer about a place that is not the caller's, such as the folder above a mounted volume."""


def store_fault(report: object, attempt: str) -> InputError | SetupError | None:
    """The error for a failure that no file's content caused. `attempt` is such as "read /data/edges"."""
    found = (
        kind(f"Cannot {attempt}: {fault}") for signs, kind, fault in FAULTS if re.search(signs, str(report))
    )
    return next(found, None)
