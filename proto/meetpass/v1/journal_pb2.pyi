from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class JournalStart(_message.Message):
    __slots__ = ("format", "area", "settings", "checkpoint", "restarted", "packed_area")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    AREA_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINT_FIELD_NUMBER: _ClassVar[int]
    RESTARTED_FIELD_NUMBER: _ClassVar[int]
    PACKED_AREA_FIELD_NUMBER: _ClassVar[int]
    format: int
    area: str
    settings: str
    checkpoint: str
    restarted: bool
    packed_area: bytes
    def __init__(self, format: _Optional[int] = ..., area: _Optional[str] = ..., settings: _Optional[str] = ..., checkpoint: _Optional[str] = ..., restarted: _Optional[bool] = ..., packed_area: _Optional[bytes] = ...) -> None: ...

class JournalReload(_message.Message):
    __slots__ = ("packed_area", "fault", "refusal")
    PACKED_AREA_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    packed_area: bytes
    fault: str
    refusal: str
    def __init__(self, packed_area: _Optional[bytes] = ..., fault: _Optional[str] = ..., refusal: _Optional[str] = ...) -> None: ...

class JournalTick(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class JournalResult(_message.Message):
    __slots__ = ("job", "dispatch", "failure")
    JOB_FIELD_NUMBER: _ClassVar[int]
    DISPATCH_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    job: int
    dispatch: str
    failure: str
    def __init__(self, job: _Optional[int] = ..., dispatch: _Optional[str] = ..., failure: _Optional[str] = ...) -> None: ...

class JournalRefused(_message.Message):
    __slots__ = ("topic", "cause")
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    topic: str
    cause: str
    def __init__(self, topic: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class JournalRetained(_message.Message):
    __slots__ = ("topic", "payload")
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    topic: str
    payload: bytes
    def __init__(self, topic: _Optional[str] = ..., payload: _Optional[bytes] = ...) -> None: ...

class JournalNotice(_message.Message):
    __slots__ = ("kind", "text", "evidence")
    KIND_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    kind: str
    text: str
    evidence: str
    def __init__(self, kind: _Optional[str] = ..., text: _Optional[str] = ..., evidence: _Optional[str] = ...) -> None: ...
