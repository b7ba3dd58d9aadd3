import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from meetpass.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Position(_message.Message):
    __slots__ = ("header", "train", "at", "released", "approaching", "left", "offset_m", "speed_kmh", "operating_day")
    class Approaching(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class Left(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    RELEASED_FIELD_NUMBER: _ClassVar[int]
    APPROACHING_FIELD_NUMBER: _ClassVar[int]
    LEFT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_M_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    train: str
    at: _common_pb2.Place
    released: _common_pb2.Place
    approaching: Position.Approaching
    left: Position.Left
    offset_m: float
    speed_kmh: float
    operating_day: str
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., train: _Optional[str] = ..., at: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., released: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., approaching: _Optional[_Union[Position.Approaching, _Mapping]] = ..., left: _Optional[_Union[Position.Left, _Mapping]] = ..., offset_m: _Optional[float] = ..., speed_kmh: _Optional[float] = ..., operating_day: _Optional[str] = ...) -> None: ...

class Infrastructure(_message.Message):
    __slots__ = ("header", "id", "blockage", "speed_limit", "failure", "restoration", "places", "one_direction", "start", "end", "cause", "end_is_estimate")
    class Blockage(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class SpeedLimit(_message.Message):
        __slots__ = ("speed_kmh", "length_m")
        SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
        LENGTH_M_FIELD_NUMBER: _ClassVar[int]
        speed_kmh: float
        length_m: float
        def __init__(self, speed_kmh: _Optional[float] = ..., length_m: _Optional[float] = ...) -> None: ...
    class Failure(_message.Message):
        __slots__ = ("equipment",)
        EQUIPMENT_FIELD_NUMBER: _ClassVar[int]
        equipment: str
        def __init__(self, equipment: _Optional[str] = ...) -> None: ...
    class Restoration(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    BLOCKAGE_FIELD_NUMBER: _ClassVar[int]
    SPEED_LIMIT_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    RESTORATION_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    ONE_DIRECTION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    END_IS_ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    id: str
    blockage: Infrastructure.Blockage
    speed_limit: Infrastructure.SpeedLimit
    failure: Infrastructure.Failure
    restoration: Infrastructure.Restoration
    places: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    one_direction: bool
    start: _timestamp_pb2.Timestamp
    end: _timestamp_pb2.Timestamp
    cause: str
    end_is_estimate: bool
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., id: _Optional[str] = ..., blockage: _Optional[_Union[Infrastructure.Blockage, _Mapping]] = ..., speed_limit: _Optional[_Union[Infrastructure.SpeedLimit, _Mapping]] = ..., failure: _Optional[_Union[Infrastructure.Failure, _Mapping]] = ..., restoration: _Optional[_Union[Infrastructure.Restoration, _Mapping]] = ..., places: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., one_direction: _Optional[bool] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., cause: _Optional[str] = ..., end_is_estimate: _Optional[bool] = ...) -> None: ...

class TrainChange(_message.Message):
    __slots__ = ("header", "train", "added", "cancelled", "retimed", "expected_delay", "rerouted", "renumbered", "terminated", "operating_day")
    class Added(_message.Message):
        __slots__ = ("train_class", "category", "length_m", "calls")
        TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
        CATEGORY_FIELD_NUMBER: _ClassVar[int]
        LENGTH_M_FIELD_NUMBER: _ClassVar[int]
        CALLS_FIELD_NUMBER: _ClassVar[int]
        train_class: str
        category: str
        length_m: float
        calls: _containers.RepeatedCompositeFieldContainer[_common_pb2.Call]
        def __init__(self, train_class: _Optional[str] = ..., category: _Optional[str] = ..., length_m: _Optional[float] = ..., calls: _Optional[_Iterable[_Union[_common_pb2.Call, _Mapping]]] = ...) -> None: ...
    class Cancelled(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class Retimed(_message.Message):
        __slots__ = ("calls",)
        CALLS_FIELD_NUMBER: _ClassVar[int]
        calls: _containers.RepeatedCompositeFieldContainer[_common_pb2.Call]
        def __init__(self, calls: _Optional[_Iterable[_Union[_common_pb2.Call, _Mapping]]] = ...) -> None: ...
    class ExpectedDelay(_message.Message):
        __slots__ = ("seconds",)
        SECONDS_FIELD_NUMBER: _ClassVar[int]
        seconds: int
        def __init__(self, seconds: _Optional[int] = ...) -> None: ...
    class Rerouted(_message.Message):
        __slots__ = ("calls",)
        CALLS_FIELD_NUMBER: _ClassVar[int]
        calls: _containers.RepeatedCompositeFieldContainer[_common_pb2.Call]
        def __init__(self, calls: _Optional[_Iterable[_Union[_common_pb2.Call, _Mapping]]] = ...) -> None: ...
    class Renumbered(_message.Message):
        __slots__ = ("train",)
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        train: str
        def __init__(self, train: _Optional[str] = ...) -> None: ...
    class Terminated(_message.Message):
        __slots__ = ("station", "continues_as")
        STATION_FIELD_NUMBER: _ClassVar[int]
        CONTINUES_AS_FIELD_NUMBER: _ClassVar[int]
        station: str
        continues_as: str
        def __init__(self, station: _Optional[str] = ..., continues_as: _Optional[str] = ...) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    CANCELLED_FIELD_NUMBER: _ClassVar[int]
    RETIMED_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_DELAY_FIELD_NUMBER: _ClassVar[int]
    REROUTED_FIELD_NUMBER: _ClassVar[int]
    RENUMBERED_FIELD_NUMBER: _ClassVar[int]
    TERMINATED_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    train: str
    added: TrainChange.Added
    cancelled: TrainChange.Cancelled
    retimed: TrainChange.Retimed
    expected_delay: TrainChange.ExpectedDelay
    rerouted: TrainChange.Rerouted
    renumbered: TrainChange.Renumbered
    terminated: TrainChange.Terminated
    operating_day: str
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., train: _Optional[str] = ..., added: _Optional[_Union[TrainChange.Added, _Mapping]] = ..., cancelled: _Optional[_Union[TrainChange.Cancelled, _Mapping]] = ..., retimed: _Optional[_Union[TrainChange.Retimed, _Mapping]] = ..., expected_delay: _Optional[_Union[TrainChange.ExpectedDelay, _Mapping]] = ..., rerouted: _Optional[_Union[TrainChange.Rerouted, _Mapping]] = ..., renumbered: _Optional[_Union[TrainChange.Renumbered, _Mapping]] = ..., terminated: _Optional[_Union[TrainChange.Terminated, _Mapping]] = ..., operating_day: _Optional[str] = ...) -> None: ...

class RouteStatus(_message.Message):
    __slots__ = ("header", "request_id", "train", "place", "state", "reason", "operating_day")
    class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        STATE_UNSPECIFIED: _ClassVar[RouteStatus.State]
        STATE_SET: _ClassVar[RouteStatus.State]
        STATE_REFUSED: _ClassVar[RouteStatus.State]
        STATE_CANCELLED: _ClassVar[RouteStatus.State]
        STATE_CANCEL_REFUSED: _ClassVar[RouteStatus.State]
    STATE_UNSPECIFIED: RouteStatus.State
    STATE_SET: RouteStatus.State
    STATE_REFUSED: RouteStatus.State
    STATE_CANCELLED: RouteStatus.State
    STATE_CANCEL_REFUSED: RouteStatus.State
    HEADER_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    PLACE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    request_id: str
    train: str
    place: _common_pb2.Place
    state: RouteStatus.State
    reason: str
    operating_day: str
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., request_id: _Optional[str] = ..., train: _Optional[str] = ..., place: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., state: _Optional[_Union[RouteStatus.State, str]] = ..., reason: _Optional[str] = ..., operating_day: _Optional[str] = ...) -> None: ...

class Heartbeat(_message.Message):
    __slots__ = ("header", "clock_rate", "simulation", "all_trains_reported", "at_stations_only")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    CLOCK_RATE_FIELD_NUMBER: _ClassVar[int]
    SIMULATION_FIELD_NUMBER: _ClassVar[int]
    ALL_TRAINS_REPORTED_FIELD_NUMBER: _ClassVar[int]
    AT_STATIONS_ONLY_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    clock_rate: float
    simulation: str
    all_trains_reported: bool
    at_stations_only: bool
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., clock_rate: _Optional[float] = ..., simulation: _Optional[str] = ..., all_trains_reported: _Optional[bool] = ..., at_stations_only: _Optional[bool] = ...) -> None: ...

class Decision(_message.Message):
    __slots__ = ("header", "id", "operator", "approve", "reject", "pin", "hold", "fix_track", "take_over", "clear", "automation", "block", "lift", "remove", "confirm_picture", "reload", "take_measure", "move_meet", "undo", "approve_questions", "give_standing_approval", "revoke_standing_approval", "what_if", "operating_day")
    class Approve(_message.Message):
        __slots__ = ("advice_id", "alternative")
        ADVICE_ID_FIELD_NUMBER: _ClassVar[int]
        ALTERNATIVE_FIELD_NUMBER: _ClassVar[int]
        advice_id: str
        alternative: int
        def __init__(self, advice_id: _Optional[str] = ..., alternative: _Optional[int] = ...) -> None: ...
    class Reject(_message.Message):
        __slots__ = ("advice_id", "question_id")
        ADVICE_ID_FIELD_NUMBER: _ClassVar[int]
        QUESTION_ID_FIELD_NUMBER: _ClassVar[int]
        advice_id: str
        question_id: str
        def __init__(self, advice_id: _Optional[str] = ..., question_id: _Optional[str] = ...) -> None: ...
    class ApproveQuestions(_message.Message):
        __slots__ = ("question_ids", "alternative")
        QUESTION_IDS_FIELD_NUMBER: _ClassVar[int]
        ALTERNATIVE_FIELD_NUMBER: _ClassVar[int]
        question_ids: _containers.RepeatedScalarFieldContainer[str]
        alternative: int
        def __init__(self, question_ids: _Optional[_Iterable[str]] = ..., alternative: _Optional[int] = ...) -> None: ...
    class GiveStandingApproval(_message.Message):
        __slots__ = ("for_s", "hold_s", "name")
        FOR_S_FIELD_NUMBER: _ClassVar[int]
        HOLD_S_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        for_s: int
        hold_s: int
        name: str
        def __init__(self, for_s: _Optional[int] = ..., hold_s: _Optional[int] = ..., name: _Optional[str] = ...) -> None: ...
    class RevokeStandingApproval(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class Pin(_message.Message):
        __slots__ = ("first_train", "second_train", "place")
        FIRST_TRAIN_FIELD_NUMBER: _ClassVar[int]
        SECOND_TRAIN_FIELD_NUMBER: _ClassVar[int]
        PLACE_FIELD_NUMBER: _ClassVar[int]
        first_train: str
        second_train: str
        place: _common_pb2.Place
        def __init__(self, first_train: _Optional[str] = ..., second_train: _Optional[str] = ..., place: _Optional[_Union[_common_pb2.Place, _Mapping]] = ...) -> None: ...
    class Hold(_message.Message):
        __slots__ = ("train", "station", "until", "for_s")
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        STATION_FIELD_NUMBER: _ClassVar[int]
        UNTIL_FIELD_NUMBER: _ClassVar[int]
        FOR_S_FIELD_NUMBER: _ClassVar[int]
        train: str
        station: str
        until: _timestamp_pb2.Timestamp
        for_s: int
        def __init__(self, train: _Optional[str] = ..., station: _Optional[str] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., for_s: _Optional[int] = ...) -> None: ...
    class MoveMeet(_message.Message):
        __slots__ = ("train", "other_train", "station")
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        OTHER_TRAIN_FIELD_NUMBER: _ClassVar[int]
        STATION_FIELD_NUMBER: _ClassVar[int]
        train: str
        other_train: str
        station: str
        def __init__(self, train: _Optional[str] = ..., other_train: _Optional[str] = ..., station: _Optional[str] = ...) -> None: ...
    class Undo(_message.Message):
        __slots__ = ("intervention_id",)
        INTERVENTION_ID_FIELD_NUMBER: _ClassVar[int]
        intervention_id: str
        def __init__(self, intervention_id: _Optional[str] = ...) -> None: ...
    class FixTrack(_message.Message):
        __slots__ = ("train", "track")
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        TRACK_FIELD_NUMBER: _ClassVar[int]
        train: str
        track: _common_pb2.StationTrack
        def __init__(self, train: _Optional[str] = ..., track: _Optional[_Union[_common_pb2.StationTrack, _Mapping]] = ...) -> None: ...
    class TakeOver(_message.Message):
        __slots__ = ("train",)
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        train: str
        def __init__(self, train: _Optional[str] = ...) -> None: ...
    class Clear(_message.Message):
        __slots__ = ("train",)
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        train: str
        def __init__(self, train: _Optional[str] = ...) -> None: ...
    class Block(_message.Message):
        __slots__ = ("places", "end", "cause", "end_is_estimate", "one_direction", "start", "speed_limit", "restriction_id")
        PLACES_FIELD_NUMBER: _ClassVar[int]
        END_FIELD_NUMBER: _ClassVar[int]
        CAUSE_FIELD_NUMBER: _ClassVar[int]
        END_IS_ESTIMATE_FIELD_NUMBER: _ClassVar[int]
        ONE_DIRECTION_FIELD_NUMBER: _ClassVar[int]
        START_FIELD_NUMBER: _ClassVar[int]
        SPEED_LIMIT_FIELD_NUMBER: _ClassVar[int]
        RESTRICTION_ID_FIELD_NUMBER: _ClassVar[int]
        places: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
        end: _timestamp_pb2.Timestamp
        cause: str
        end_is_estimate: bool
        one_direction: bool
        start: _timestamp_pb2.Timestamp
        speed_limit: Infrastructure.SpeedLimit
        restriction_id: str
        def __init__(self, places: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., end: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., cause: _Optional[str] = ..., end_is_estimate: _Optional[bool] = ..., one_direction: _Optional[bool] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., speed_limit: _Optional[_Union[Infrastructure.SpeedLimit, _Mapping]] = ..., restriction_id: _Optional[str] = ...) -> None: ...
    class Lift(_message.Message):
        __slots__ = ("id",)
        ID_FIELD_NUMBER: _ClassVar[int]
        id: str
        def __init__(self, id: _Optional[str] = ...) -> None: ...
    class Automation(_message.Message):
        __slots__ = ("enabled",)
        ENABLED_FIELD_NUMBER: _ClassVar[int]
        enabled: bool
        def __init__(self, enabled: _Optional[bool] = ...) -> None: ...
    class Remove(_message.Message):
        __slots__ = ("train", "source")
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        train: str
        source: str
        def __init__(self, train: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...
    class ConfirmPicture(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class Reload(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class TakeMeasure(_message.Message):
        __slots__ = ("measure_id",)
        MEASURE_ID_FIELD_NUMBER: _ClassVar[int]
        measure_id: str
        def __init__(self, measure_id: _Optional[str] = ...) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    APPROVE_FIELD_NUMBER: _ClassVar[int]
    REJECT_FIELD_NUMBER: _ClassVar[int]
    PIN_FIELD_NUMBER: _ClassVar[int]
    HOLD_FIELD_NUMBER: _ClassVar[int]
    FIX_TRACK_FIELD_NUMBER: _ClassVar[int]
    TAKE_OVER_FIELD_NUMBER: _ClassVar[int]
    CLEAR_FIELD_NUMBER: _ClassVar[int]
    AUTOMATION_FIELD_NUMBER: _ClassVar[int]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    LIFT_FIELD_NUMBER: _ClassVar[int]
    REMOVE_FIELD_NUMBER: _ClassVar[int]
    CONFIRM_PICTURE_FIELD_NUMBER: _ClassVar[int]
    RELOAD_FIELD_NUMBER: _ClassVar[int]
    TAKE_MEASURE_FIELD_NUMBER: _ClassVar[int]
    MOVE_MEET_FIELD_NUMBER: _ClassVar[int]
    UNDO_FIELD_NUMBER: _ClassVar[int]
    APPROVE_QUESTIONS_FIELD_NUMBER: _ClassVar[int]
    GIVE_STANDING_APPROVAL_FIELD_NUMBER: _ClassVar[int]
    REVOKE_STANDING_APPROVAL_FIELD_NUMBER: _ClassVar[int]
    WHAT_IF_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    id: str
    operator: str
    approve: Decision.Approve
    reject: Decision.Reject
    pin: Decision.Pin
    hold: Decision.Hold
    fix_track: Decision.FixTrack
    take_over: Decision.TakeOver
    clear: Decision.Clear
    automation: Decision.Automation
    block: Decision.Block
    lift: Decision.Lift
    remove: Decision.Remove
    confirm_picture: Decision.ConfirmPicture
    reload: Decision.Reload
    take_measure: Decision.TakeMeasure
    move_meet: Decision.MoveMeet
    undo: Decision.Undo
    approve_questions: Decision.ApproveQuestions
    give_standing_approval: Decision.GiveStandingApproval
    revoke_standing_approval: Decision.RevokeStandingApproval
    what_if: bool
    operating_day: str
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., id: _Optional[str] = ..., operator: _Optional[str] = ..., approve: _Optional[_Union[Decision.Approve, _Mapping]] = ..., reject: _Optional[_Union[Decision.Reject, _Mapping]] = ..., pin: _Optional[_Union[Decision.Pin, _Mapping]] = ..., hold: _Optional[_Union[Decision.Hold, _Mapping]] = ..., fix_track: _Optional[_Union[Decision.FixTrack, _Mapping]] = ..., take_over: _Optional[_Union[Decision.TakeOver, _Mapping]] = ..., clear: _Optional[_Union[Decision.Clear, _Mapping]] = ..., automation: _Optional[_Union[Decision.Automation, _Mapping]] = ..., block: _Optional[_Union[Decision.Block, _Mapping]] = ..., lift: _Optional[_Union[Decision.Lift, _Mapping]] = ..., remove: _Optional[_Union[Decision.Remove, _Mapping]] = ..., confirm_picture: _Optional[_Union[Decision.ConfirmPicture, _Mapping]] = ..., reload: _Optional[_Union[Decision.Reload, _Mapping]] = ..., take_measure: _Optional[_Union[Decision.TakeMeasure, _Mapping]] = ..., move_meet: _Optional[_Union[Decision.MoveMeet, _Mapping]] = ..., undo: _Optional[_Union[Decision.Undo, _Mapping]] = ..., approve_questions: _Optional[_Union[Decision.ApproveQuestions, _Mapping]] = ..., give_standing_approval: _Optional[_Union[Decision.GiveStandingApproval, _Mapping]] = ..., revoke_standing_approval: _Optional[_Union[Decision.RevokeStandingApproval, _Mapping]] = ..., what_if: _Optional[bool] = ..., operating_day: _Optional[str] = ...) -> None: ...
