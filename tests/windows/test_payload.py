"""The Python that the installer carries."""


def test_it_has_all_that_maintopt_imports(windows):
    windows.python("-c", "from maintopt_addin.windows.rehearsal import rehearse; rehearse()")
    assert windows.maintopt("eval", '=MTBF("exponential(500)")').stdout.strip() == "500"
