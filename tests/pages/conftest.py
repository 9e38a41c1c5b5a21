import pytest

from hybridnet.errors import HybridnetError
from hybridnet.jobs.queue import Job
from hybridnet.jobs.worker import Report


@pytest.fixture
def ran(monkeypatch):
    """The names of the jobs that were started. They run here, which saves a worker's start."""
    started, held = [], {}

    def work(job, function, arguments):
        started.append(function.__name__)
        more = {"on_part": job._on_part} if job._on_part else {}
        try:
            if resident := job.resident:
                held[resident] = held.get(resident) or resident.function(*resident.arguments)
                arguments = held[resident], *arguments
            return Report.DONE, function(*arguments, progress=lambda *step: None, **more)
        except HybridnetError as error:
            return Report.REFUSED, error

    monkeypatch.setattr(Job, "_work", work)
    return started
