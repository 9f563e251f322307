import threading

import pytest
from helpers import GRAVEL, conv_model, succeed

import texgen
from texgen.base.notices import log, notices_to
from texgen.train import encode


def test_a_notice_from_deep_inside_reaches_on_notice_alone(capsys):
    notices = []
    encode("stone", GRAVEL, resolution=128, on_notice=notices.append)
    assert [notice.split()[0] for notice in notices] == ["Reducing"]
    assert capsys.readouterr().err == ""
    encode("stone", GRAVEL, resolution=128)
    assert capsys.readouterr().err.splitlines() == notices


def test_a_file_name_is_not_a_format(tmp_path):
    notices = []
    texgen.export(conv_model(0), tmp_path / "100%s.frag", on_notice=notices.append)
    assert "100%s.frag.passes" in notices[0]


def test_an_error_in_on_notice_reaches_the_caller(tmp_path, capsys):
    with pytest.raises(ZeroDivisionError):
        texgen.export(conv_model(0), tmp_path / "a.frag", on_notice=lambda _: 1 / 0)
    log.info("after")
    assert capsys.readouterr().err == "after\n"


@pytest.mark.parametrize(
    "set_up",
    ["basicConfig(level=0)", "disable(logging.CRITICAL)", "config.dictConfig({'version': 1})"],
)
def test_a_programs_own_logging_neither_silences_nor_repeats_a_notice(set_up):
    script = "import logging.config; from texgen.base.notices import log"
    result = succeed("python", "-c", f"{script}; logging.{set_up}; log.info('hello')")
    assert result.stderr == "hello\n"


def test_threads_hear_only_their_own():
    heard, together = {"a": [], "b": []}, threading.Barrier(2, timeout=60)

    def speak(name):
        with notices_to(heard[name].append):
            together.wait()
            log.info(name)
            together.wait()

    threads = [threading.Thread(target=speak, args=[name]) for name in heard]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert heard == {"a": ["a"], "b": ["b"]}
