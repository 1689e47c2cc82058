"""libsigrokdecode's Python module, API 3, for decoders that run in this host."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from chargescope.host.instance import Instance

OUTPUT_ANN, OUTPUT_PYTHON, OUTPUT_BINARY, OUTPUT_META, OUTPUT_LOGIC = range(5)
SRD_CONF_SAMPLERATE = 10000


class Decoder:
    """A decoder may use any other attribute for itself, `id` included."""

    _host_instance: "Instance"

    def register(self, output_type: int, proto_id: str | None = None, meta: Any = None) -> int:
        return self._host_instance.register(output_type, proto_id, meta)

    def put(self, start: int, end: int, output: int, data: Any) -> None:
        self._host_instance.put(start, end, output, data)

    def wait(self, conditions: Any = None) -> tuple[int, ...]:
        return self._host_instance.wait(conditions)

    def has_channel(self, index: int) -> bool:
        return self._host_instance.has_channel(index)
