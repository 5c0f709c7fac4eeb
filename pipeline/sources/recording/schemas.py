"""Protobuf messages for what Foxglove has no schema for, built here so that nothing needs compiling."""

from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, timestamp_pb2

_Field = descriptor_pb2.FieldDescriptorProto
_TEXT = {"type": _Field.TYPE_STRING}
_NUMBER = {"type": _Field.TYPE_DOUBLE}
_SWITCH = {"type": _Field.TYPE_BOOL}
_BYTES = {"type": _Field.TYPE_BYTES}
_STAMP = {"type": _Field.TYPE_MESSAGE, "type_name": ".google.protobuf.Timestamp"}


def _message(name: str, **fields: dict[str, Any]) -> Any:
    """Fields are numbered in order, after `timestamp`, so new ones go at the end."""
    file = descriptor_pb2.FileDescriptorProto(
        name=f"aginao/{name}.proto",
        package="aginao",
        syntax="proto3",
        dependency=[timestamp_pb2.DESCRIPTOR.name],
    )
    message = file.message_type.add(name=name)
    for number, (field, kind) in enumerate(({"timestamp": _STAMP} | fields).items(), 1):
        message.field.add(name=field, number=number, **({"label": _Field.LABEL_OPTIONAL} | kind))
    added = descriptor_pool.Default().AddSerializedFile(file.SerializeToString())
    return message_factory.GetMessageClass(added.message_types_by_name[name])


Gauges = _message("Gauges", values={"type": _Field.TYPE_FLOAT, "label": _Field.LABEL_REPEATED})
Move = _message("Move", joint=_TEXT, angle=_NUMBER, speed_share=_NUMBER)
Tone = _message("Tone", frequency_hz=_NUMBER, gain=_NUMBER, duration_s=_NUMBER)
Light = _message("Light", group=_TEXT, rgb={"type": _Field.TYPE_UINT32, "label": _Field.LABEL_REPEATED})
Setpoint = _message("Setpoint", actuator=_TEXT, value=_NUMBER, option=_TEXT)
Reward = _message("Reward", value=_NUMBER, terminated=_SWITCH, truncated=_SWITCH)
CameraEvents = _message("CameraEvents", end_us={"type": _Field.TYPE_INT64}, events=_BYTES)
