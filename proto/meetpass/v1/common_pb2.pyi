import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Header(_message.Message):
    __slots__ = ("source", "sequence", "time")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    source: str
    sequence: int
    time: _timestamp_pb2.Timestamp
    def __init__(self, source: _Optional[str] = ..., sequence: _Optional[int] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Link(_message.Message):
    __slots__ = ("from_location", "to_location", "wrong_line", "track")
    FROM_LOCATION_FIELD_NUMBER: _ClassVar[int]
    TO_LOCATION_FIELD_NUMBER: _ClassVar[int]
    WRONG_LINE_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    from_location: str
    to_location: str
    wrong_line: bool
    track: str
    def __init__(self, from_location: _Optional[str] = ..., to_location: _Optional[str] = ..., wrong_line: _Optional[bool] = ..., track: _Optional[str] = ...) -> None: ...

class StationTrack(_message.Message):
    __slots__ = ("station", "track")
    STATION_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    station: str
    track: str
    def __init__(self, station: _Optional[str] = ..., track: _Optional[str] = ...) -> None: ...

class Place(_message.Message):
    __slots__ = ("link", "track", "route", "circuit")
    LINK_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    CIRCUIT_FIELD_NUMBER: _ClassVar[int]
    link: Link
    track: StationTrack
    route: str
    circuit: str
    def __init__(self, link: _Optional[_Union[Link, _Mapping]] = ..., track: _Optional[_Union[StationTrack, _Mapping]] = ..., route: _Optional[str] = ..., circuit: _Optional[str] = ...) -> None: ...

class Call(_message.Message):
    __slots__ = ("location", "track", "arrival", "departure")
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_FIELD_NUMBER: _ClassVar[int]
    location: str
    track: str
    arrival: _timestamp_pb2.Timestamp
    departure: _timestamp_pb2.Timestamp
    def __init__(self, location: _Optional[str] = ..., track: _Optional[str] = ..., arrival: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., departure: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
