import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from meetpass.v1 import common_pb2 as _common_pb2
from meetpass.v1 import events_pb2 as _events_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Journey(_message.Message):
    __slots__ = ("train", "category", "calls", "delay_s", "operating_day", "expected")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    CATEGORY_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_FIELD_NUMBER: _ClassVar[int]
    train: str
    category: str
    calls: _containers.RepeatedCompositeFieldContainer[_common_pb2.Call]
    delay_s: int
    operating_day: str
    expected: _containers.RepeatedCompositeFieldContainer[ExpectedCall]
    def __init__(self, train: _Optional[str] = ..., category: _Optional[str] = ..., calls: _Optional[_Iterable[_Union[_common_pb2.Call, _Mapping]]] = ..., delay_s: _Optional[int] = ..., operating_day: _Optional[str] = ..., expected: _Optional[_Iterable[_Union[ExpectedCall, _Mapping]]] = ...) -> None: ...

class ExpectedCall(_message.Message):
    __slots__ = ("location", "arrival", "earliest_arrival", "latest_arrival", "departure")
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    LATEST_ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_FIELD_NUMBER: _ClassVar[int]
    location: str
    arrival: _timestamp_pb2.Timestamp
    earliest_arrival: _timestamp_pb2.Timestamp
    latest_arrival: _timestamp_pb2.Timestamp
    departure: _timestamp_pb2.Timestamp
    def __init__(self, location: _Optional[str] = ..., arrival: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., earliest_arrival: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., latest_arrival: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., departure: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class TrainDelay(_message.Message):
    __slots__ = ("train", "seconds")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    train: str
    seconds: int
    def __init__(self, train: _Optional[str] = ..., seconds: _Optional[int] = ...) -> None: ...

class Measure(_message.Message):
    __slots__ = ("id", "kind", "text", "extra_cost", "journeys", "changes", "operator", "take_by")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KIND_UNSPECIFIED: _ClassVar[Measure.Kind]
        KIND_DIVERSION: _ClassVar[Measure.Kind]
        KIND_SHORT_TURN: _ClassVar[Measure.Kind]
        KIND_PARTIAL_CANCELLATION: _ClassVar[Measure.Kind]
    KIND_UNSPECIFIED: Measure.Kind
    KIND_DIVERSION: Measure.Kind
    KIND_SHORT_TURN: Measure.Kind
    KIND_PARTIAL_CANCELLATION: Measure.Kind
    ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    EXTRA_COST_FIELD_NUMBER: _ClassVar[int]
    JOURNEYS_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    TAKE_BY_FIELD_NUMBER: _ClassVar[int]
    id: str
    kind: Measure.Kind
    text: str
    extra_cost: float
    journeys: _containers.RepeatedCompositeFieldContainer[Journey]
    changes: _containers.RepeatedCompositeFieldContainer[_events_pb2.TrainChange]
    operator: str
    take_by: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., kind: _Optional[_Union[Measure.Kind, str]] = ..., text: _Optional[str] = ..., extra_cost: _Optional[float] = ..., journeys: _Optional[_Iterable[_Union[Journey, _Mapping]]] = ..., changes: _Optional[_Iterable[_Union[_events_pb2.TrainChange, _Mapping]]] = ..., operator: _Optional[str] = ..., take_by: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Measures(_message.Message):
    __slots__ = ("taken", "expires_at")
    TAKEN_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    taken: _containers.RepeatedCompositeFieldContainer[Measure]
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, taken: _Optional[_Iterable[_Union[Measure, _Mapping]]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Advice(_message.Message):
    __slots__ = ("id", "train", "category", "status", "summary", "choices", "alternatives", "validate_by", "operator", "safe_place", "issued_at", "expires_at", "operating_day", "measures", "by_standing_approval")
    class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        STATUS_UNSPECIFIED: _ClassVar[Advice.Status]
        STATUS_AUTOMATIC: _ClassVar[Advice.Status]
        STATUS_AWAITING_VALIDATION: _ClassVar[Advice.Status]
        STATUS_VALIDATED: _ClassVar[Advice.Status]
        STATUS_REJECTED: _ClassVar[Advice.Status]
        STATUS_WITHDRAWN: _ClassVar[Advice.Status]
    STATUS_UNSPECIFIED: Advice.Status
    STATUS_AUTOMATIC: Advice.Status
    STATUS_AWAITING_VALIDATION: Advice.Status
    STATUS_VALIDATED: Advice.Status
    STATUS_REJECTED: Advice.Status
    STATUS_WITHDRAWN: Advice.Status
    class Choice(_message.Message):
        __slots__ = ("kind", "text", "location", "track", "other_train", "time", "wait_s", "validated")
        class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
            __slots__ = ()
            KIND_UNSPECIFIED: _ClassVar[Advice.Choice.Kind]
            KIND_WAY: _ClassVar[Advice.Choice.Kind]
            KIND_YIELD: _ClassVar[Advice.Choice.Kind]
            KIND_LEAD: _ClassVar[Advice.Choice.Kind]
            KIND_SAFE_PLACE: _ClassVar[Advice.Choice.Kind]
            KIND_CANCEL: _ClassVar[Advice.Choice.Kind]
        KIND_UNSPECIFIED: Advice.Choice.Kind
        KIND_WAY: Advice.Choice.Kind
        KIND_YIELD: Advice.Choice.Kind
        KIND_LEAD: Advice.Choice.Kind
        KIND_SAFE_PLACE: Advice.Choice.Kind
        KIND_CANCEL: Advice.Choice.Kind
        KIND_FIELD_NUMBER: _ClassVar[int]
        TEXT_FIELD_NUMBER: _ClassVar[int]
        LOCATION_FIELD_NUMBER: _ClassVar[int]
        TRACK_FIELD_NUMBER: _ClassVar[int]
        OTHER_TRAIN_FIELD_NUMBER: _ClassVar[int]
        TIME_FIELD_NUMBER: _ClassVar[int]
        WAIT_S_FIELD_NUMBER: _ClassVar[int]
        VALIDATED_FIELD_NUMBER: _ClassVar[int]
        kind: Advice.Choice.Kind
        text: str
        location: str
        track: str
        other_train: str
        time: _timestamp_pb2.Timestamp
        wait_s: int
        validated: bool
        def __init__(self, kind: _Optional[_Union[Advice.Choice.Kind, str]] = ..., text: _Optional[str] = ..., location: _Optional[str] = ..., track: _Optional[str] = ..., other_train: _Optional[str] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., wait_s: _Optional[int] = ..., validated: _Optional[bool] = ...) -> None: ...
    class Alternative(_message.Message):
        __slots__ = ("number", "text", "extra_cost", "journeys")
        NUMBER_FIELD_NUMBER: _ClassVar[int]
        TEXT_FIELD_NUMBER: _ClassVar[int]
        EXTRA_COST_FIELD_NUMBER: _ClassVar[int]
        JOURNEYS_FIELD_NUMBER: _ClassVar[int]
        number: int
        text: str
        extra_cost: float
        journeys: _containers.RepeatedCompositeFieldContainer[Journey]
        def __init__(self, number: _Optional[int] = ..., text: _Optional[str] = ..., extra_cost: _Optional[float] = ..., journeys: _Optional[_Iterable[_Union[Journey, _Mapping]]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    CATEGORY_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    VALIDATE_BY_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    SAFE_PLACE_FIELD_NUMBER: _ClassVar[int]
    ISSUED_AT_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    MEASURES_FIELD_NUMBER: _ClassVar[int]
    BY_STANDING_APPROVAL_FIELD_NUMBER: _ClassVar[int]
    id: str
    train: str
    category: str
    status: Advice.Status
    summary: str
    choices: _containers.RepeatedCompositeFieldContainer[Advice.Choice]
    alternatives: _containers.RepeatedCompositeFieldContainer[Advice.Alternative]
    validate_by: _timestamp_pb2.Timestamp
    operator: str
    safe_place: SafePlace
    issued_at: _timestamp_pb2.Timestamp
    expires_at: _timestamp_pb2.Timestamp
    operating_day: str
    measures: _containers.RepeatedCompositeFieldContainer[Measure]
    by_standing_approval: bool
    def __init__(self, id: _Optional[str] = ..., train: _Optional[str] = ..., category: _Optional[str] = ..., status: _Optional[_Union[Advice.Status, str]] = ..., summary: _Optional[str] = ..., choices: _Optional[_Iterable[_Union[Advice.Choice, _Mapping]]] = ..., alternatives: _Optional[_Iterable[_Union[Advice.Alternative, _Mapping]]] = ..., validate_by: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., operator: _Optional[str] = ..., safe_place: _Optional[_Union[SafePlace, _Mapping]] = ..., issued_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., operating_day: _Optional[str] = ..., measures: _Optional[_Iterable[_Union[Measure, _Mapping]]] = ..., by_standing_approval: _Optional[bool] = ...) -> None: ...

class Question(_message.Message):
    __slots__ = ("id", "kind", "trains", "text", "difference", "also", "ask_at", "decide_by", "rejected", "saving", "alternatives")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KIND_UNSPECIFIED: _ClassVar[Question.Kind]
        KIND_RUN: _ClassVar[Question.Kind]
        KIND_ORDER: _ClassVar[Question.Kind]
        KIND_TRACK: _ClassVar[Question.Kind]
        KIND_WRONG_LINE: _ClassVar[Question.Kind]
        KIND_SAFE_PLACE: _ClassVar[Question.Kind]
        KIND_CANCEL: _ClassVar[Question.Kind]
    KIND_UNSPECIFIED: Question.Kind
    KIND_RUN: Question.Kind
    KIND_ORDER: Question.Kind
    KIND_TRACK: Question.Kind
    KIND_WRONG_LINE: Question.Kind
    KIND_SAFE_PLACE: Question.Kind
    KIND_CANCEL: Question.Kind
    class Alternative(_message.Message):
        __slots__ = ("number", "text", "extra_cost", "delays")
        NUMBER_FIELD_NUMBER: _ClassVar[int]
        TEXT_FIELD_NUMBER: _ClassVar[int]
        EXTRA_COST_FIELD_NUMBER: _ClassVar[int]
        DELAYS_FIELD_NUMBER: _ClassVar[int]
        number: int
        text: str
        extra_cost: float
        delays: _containers.RepeatedCompositeFieldContainer[TrainDelay]
        def __init__(self, number: _Optional[int] = ..., text: _Optional[str] = ..., extra_cost: _Optional[float] = ..., delays: _Optional[_Iterable[_Union[TrainDelay, _Mapping]]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    DIFFERENCE_FIELD_NUMBER: _ClassVar[int]
    ALSO_FIELD_NUMBER: _ClassVar[int]
    ASK_AT_FIELD_NUMBER: _ClassVar[int]
    DECIDE_BY_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    SAVING_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    id: str
    kind: Question.Kind
    trains: _containers.RepeatedScalarFieldContainer[str]
    text: str
    difference: str
    also: _containers.RepeatedScalarFieldContainer[str]
    ask_at: _timestamp_pb2.Timestamp
    decide_by: _timestamp_pb2.Timestamp
    rejected: bool
    saving: str
    alternatives: _containers.RepeatedCompositeFieldContainer[Question.Alternative]
    def __init__(self, id: _Optional[str] = ..., kind: _Optional[_Union[Question.Kind, str]] = ..., trains: _Optional[_Iterable[str]] = ..., text: _Optional[str] = ..., difference: _Optional[str] = ..., also: _Optional[_Iterable[str]] = ..., ask_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., decide_by: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., rejected: _Optional[bool] = ..., saving: _Optional[str] = ..., alternatives: _Optional[_Iterable[_Union[Question.Alternative, _Mapping]]] = ...) -> None: ...

class Agenda(_message.Message):
    __slots__ = ("questions", "standing_approval", "interventions", "expires_at")
    class StandingApproval(_message.Message):
        __slots__ = ("operator", "given_at", "until", "hold_s")
        OPERATOR_FIELD_NUMBER: _ClassVar[int]
        GIVEN_AT_FIELD_NUMBER: _ClassVar[int]
        UNTIL_FIELD_NUMBER: _ClassVar[int]
        HOLD_S_FIELD_NUMBER: _ClassVar[int]
        operator: str
        given_at: _timestamp_pb2.Timestamp
        until: _timestamp_pb2.Timestamp
        hold_s: int
        def __init__(self, operator: _Optional[str] = ..., given_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., hold_s: _Optional[int] = ...) -> None: ...
    class Intervention(_message.Message):
        __slots__ = ("id", "text", "operator", "made_at", "trains")
        ID_FIELD_NUMBER: _ClassVar[int]
        TEXT_FIELD_NUMBER: _ClassVar[int]
        OPERATOR_FIELD_NUMBER: _ClassVar[int]
        MADE_AT_FIELD_NUMBER: _ClassVar[int]
        TRAINS_FIELD_NUMBER: _ClassVar[int]
        id: str
        text: str
        operator: str
        made_at: _timestamp_pb2.Timestamp
        trains: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, id: _Optional[str] = ..., text: _Optional[str] = ..., operator: _Optional[str] = ..., made_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., trains: _Optional[_Iterable[str]] = ...) -> None: ...
    QUESTIONS_FIELD_NUMBER: _ClassVar[int]
    STANDING_APPROVAL_FIELD_NUMBER: _ClassVar[int]
    INTERVENTIONS_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    questions: _containers.RepeatedCompositeFieldContainer[Question]
    standing_approval: Agenda.StandingApproval
    interventions: _containers.RepeatedCompositeFieldContainer[Agenda.Intervention]
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, questions: _Optional[_Iterable[_Union[Question, _Mapping]]] = ..., standing_approval: _Optional[_Union[Agenda.StandingApproval, _Mapping]] = ..., interventions: _Optional[_Iterable[_Union[Agenda.Intervention, _Mapping]]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class RouteRequest(_message.Message):
    __slots__ = ("id", "train", "action", "place", "mode", "advice_id", "planned_at", "not_before", "issued_at", "expires_at", "operating_day", "reserved_until")
    class Action(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        ACTION_UNSPECIFIED: _ClassVar[RouteRequest.Action]
        ACTION_SET: _ClassVar[RouteRequest.Action]
        ACTION_CANCEL: _ClassVar[RouteRequest.Action]
    ACTION_UNSPECIFIED: RouteRequest.Action
    ACTION_SET: RouteRequest.Action
    ACTION_CANCEL: RouteRequest.Action
    class Mode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        MODE_UNSPECIFIED: _ClassVar[RouteRequest.Mode]
        MODE_AUTOMATIC: _ClassVar[RouteRequest.Mode]
        MODE_VALIDATED: _ClassVar[RouteRequest.Mode]
    MODE_UNSPECIFIED: RouteRequest.Mode
    MODE_AUTOMATIC: RouteRequest.Mode
    MODE_VALIDATED: RouteRequest.Mode
    ID_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    PLACE_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    ADVICE_ID_FIELD_NUMBER: _ClassVar[int]
    PLANNED_AT_FIELD_NUMBER: _ClassVar[int]
    NOT_BEFORE_FIELD_NUMBER: _ClassVar[int]
    ISSUED_AT_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    RESERVED_UNTIL_FIELD_NUMBER: _ClassVar[int]
    id: str
    train: str
    action: RouteRequest.Action
    place: _common_pb2.Place
    mode: RouteRequest.Mode
    advice_id: str
    planned_at: _timestamp_pb2.Timestamp
    not_before: _timestamp_pb2.Timestamp
    issued_at: _timestamp_pb2.Timestamp
    expires_at: _timestamp_pb2.Timestamp
    operating_day: str
    reserved_until: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., train: _Optional[str] = ..., action: _Optional[_Union[RouteRequest.Action, str]] = ..., place: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., mode: _Optional[_Union[RouteRequest.Mode, str]] = ..., advice_id: _Optional[str] = ..., planned_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., not_before: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., issued_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., operating_day: _Optional[str] = ..., reserved_until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Plan(_message.Message):
    __slots__ = ("journeys", "cost", "bound", "complete", "found_by", "made_at", "expires_at")
    JOURNEYS_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    FOUND_BY_FIELD_NUMBER: _ClassVar[int]
    MADE_AT_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    journeys: _containers.RepeatedCompositeFieldContainer[Journey]
    cost: float
    bound: float
    complete: bool
    found_by: str
    made_at: _timestamp_pb2.Timestamp
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, journeys: _Optional[_Iterable[_Union[Journey, _Mapping]]] = ..., cost: _Optional[float] = ..., bound: _Optional[float] = ..., complete: _Optional[bool] = ..., found_by: _Optional[str] = ..., made_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class SafePlace(_message.Message):
    __slots__ = ("train", "place", "reason", "halted", "bypass")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    PLACE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    HALTED_FIELD_NUMBER: _ClassVar[int]
    BYPASS_FIELD_NUMBER: _ClassVar[int]
    train: str
    place: _common_pb2.Place
    reason: str
    halted: bool
    bypass: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, train: _Optional[str] = ..., place: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., reason: _Optional[str] = ..., halted: _Optional[bool] = ..., bypass: _Optional[_Iterable[str]] = ...) -> None: ...

class SafePlaces(_message.Message):
    __slots__ = ("places", "expires_at")
    PLACES_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    places: _containers.RepeatedCompositeFieldContainer[SafePlace]
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, places: _Optional[_Iterable[_Union[SafePlace, _Mapping]]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class DecisionResult(_message.Message):
    __slots__ = ("decision_id", "accepted", "reason", "extra_cost", "journeys", "expires_at", "delays", "outcome")
    DECISION_ID_FIELD_NUMBER: _ClassVar[int]
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    EXTRA_COST_FIELD_NUMBER: _ClassVar[int]
    JOURNEYS_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    DELAYS_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    decision_id: str
    accepted: bool
    reason: str
    extra_cost: float
    journeys: _containers.RepeatedCompositeFieldContainer[Journey]
    expires_at: _timestamp_pb2.Timestamp
    delays: _containers.RepeatedCompositeFieldContainer[TrainDelay]
    outcome: str
    def __init__(self, decision_id: _Optional[str] = ..., accepted: _Optional[bool] = ..., reason: _Optional[str] = ..., extra_cost: _Optional[float] = ..., journeys: _Optional[_Iterable[_Union[Journey, _Mapping]]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., delays: _Optional[_Iterable[_Union[TrainDelay, _Mapping]]] = ..., outcome: _Optional[str] = ...) -> None: ...

class Rejection(_message.Message):
    __slots__ = ("topic", "event", "cause", "issued_at", "expires_at")
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    ISSUED_AT_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    topic: str
    event: _common_pb2.Header
    cause: str
    issued_at: _timestamp_pb2.Timestamp
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, topic: _Optional[str] = ..., event: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., cause: _Optional[str] = ..., issued_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Status(_message.Message):
    __slots__ = ("state", "reason", "alerts", "automation", "shadow", "issued_at", "expires_at", "wants_repeat")
    class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        STATE_UNSPECIFIED: _ClassVar[Status.State]
        STATE_OFFLINE: _ClassVar[Status.State]
        STATE_DISPATCHING: _ClassVar[Status.State]
        STATE_GUARDED: _ClassVar[Status.State]
        STATE_HOLDING: _ClassVar[Status.State]
    STATE_UNSPECIFIED: Status.State
    STATE_OFFLINE: Status.State
    STATE_DISPATCHING: Status.State
    STATE_GUARDED: Status.State
    STATE_HOLDING: Status.State
    class Alert(_message.Message):
        __slots__ = ("kind", "text", "trains")
        KIND_FIELD_NUMBER: _ClassVar[int]
        TEXT_FIELD_NUMBER: _ClassVar[int]
        TRAINS_FIELD_NUMBER: _ClassVar[int]
        kind: str
        text: str
        trains: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, kind: _Optional[str] = ..., text: _Optional[str] = ..., trains: _Optional[_Iterable[str]] = ...) -> None: ...
    STATE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    ALERTS_FIELD_NUMBER: _ClassVar[int]
    AUTOMATION_FIELD_NUMBER: _ClassVar[int]
    SHADOW_FIELD_NUMBER: _ClassVar[int]
    ISSUED_AT_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    WANTS_REPEAT_FIELD_NUMBER: _ClassVar[int]
    state: Status.State
    reason: str
    alerts: _containers.RepeatedCompositeFieldContainer[Status.Alert]
    automation: bool
    shadow: bool
    issued_at: _timestamp_pb2.Timestamp
    expires_at: _timestamp_pb2.Timestamp
    wants_repeat: bool
    def __init__(self, state: _Optional[_Union[Status.State, str]] = ..., reason: _Optional[str] = ..., alerts: _Optional[_Iterable[_Union[Status.Alert, _Mapping]]] = ..., automation: _Optional[bool] = ..., shadow: _Optional[bool] = ..., issued_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., wants_repeat: _Optional[bool] = ...) -> None: ...

class BorderForecast(_message.Message):
    __slots__ = ("header", "offers", "answers", "expires_at")
    class Offer(_message.Message):
        __slots__ = ("train", "leaves_at", "arrives_at", "ready")
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        LEAVES_AT_FIELD_NUMBER: _ClassVar[int]
        ARRIVES_AT_FIELD_NUMBER: _ClassVar[int]
        READY_FIELD_NUMBER: _ClassVar[int]
        train: str
        leaves_at: _timestamp_pb2.Timestamp
        arrives_at: _timestamp_pb2.Timestamp
        ready: bool
        def __init__(self, train: _Optional[str] = ..., leaves_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., arrives_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., ready: _Optional[bool] = ...) -> None: ...
    class Answer(_message.Message):
        __slots__ = ("train", "accepted", "expected_at")
        TRAIN_FIELD_NUMBER: _ClassVar[int]
        ACCEPTED_FIELD_NUMBER: _ClassVar[int]
        EXPECTED_AT_FIELD_NUMBER: _ClassVar[int]
        train: str
        accepted: bool
        expected_at: _timestamp_pb2.Timestamp
        def __init__(self, train: _Optional[str] = ..., accepted: _Optional[bool] = ..., expected_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    OFFERS_FIELD_NUMBER: _ClassVar[int]
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    header: _common_pb2.Header
    offers: _containers.RepeatedCompositeFieldContainer[BorderForecast.Offer]
    answers: _containers.RepeatedCompositeFieldContainer[BorderForecast.Answer]
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, header: _Optional[_Union[_common_pb2.Header, _Mapping]] = ..., offers: _Optional[_Iterable[_Union[BorderForecast.Offer, _Mapping]]] = ..., answers: _Optional[_Iterable[_Union[BorderForecast.Answer, _Mapping]]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class SpeedAdvice(_message.Message):
    __slots__ = ("id", "train", "operating_day", "state", "link", "location", "reach_at", "speed_kmh", "other_train", "text", "issued_at", "expires_at")
    class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        STATE_UNSPECIFIED: _ClassVar[SpeedAdvice.State]
        STATE_IN_FORCE: _ClassVar[SpeedAdvice.State]
        STATE_WITHDRAWN: _ClassVar[SpeedAdvice.State]
    STATE_UNSPECIFIED: SpeedAdvice.State
    STATE_IN_FORCE: SpeedAdvice.State
    STATE_WITHDRAWN: SpeedAdvice.State
    ID_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    OPERATING_DAY_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    REACH_AT_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    OTHER_TRAIN_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    ISSUED_AT_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_AT_FIELD_NUMBER: _ClassVar[int]
    id: str
    train: str
    operating_day: str
    state: SpeedAdvice.State
    link: _common_pb2.Place
    location: str
    reach_at: _timestamp_pb2.Timestamp
    speed_kmh: float
    other_train: str
    text: str
    issued_at: _timestamp_pb2.Timestamp
    expires_at: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[str] = ..., train: _Optional[str] = ..., operating_day: _Optional[str] = ..., state: _Optional[_Union[SpeedAdvice.State, str]] = ..., link: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., location: _Optional[str] = ..., reach_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., speed_kmh: _Optional[float] = ..., other_train: _Optional[str] = ..., text: _Optional[str] = ..., issued_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expires_at: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
