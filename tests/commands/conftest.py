import pytest
from watching import Watch


@pytest.fixture
def watch(tmp_path):
    started = []

    def start(*arguments, **options):
        started.append(Watch(tmp_path / "recording", *arguments, **options))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.wait()
        each.listener.join()
        for pipe in (each.process.stdin, each.process.stdout, each.process.stderr):
            pipe.close()
