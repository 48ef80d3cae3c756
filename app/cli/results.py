"""`fogkit results`."""


def results() -> None:
    """Rebuild docs/results.md and the README's table from the stored results.

    Results of real `cpu` runs in outputs/ first replace their copies in docs/results/.
    """
    from fogkit.files import project_root, short_path

    from ..notebooks.results_page import publish_results

    for path in publish_results(project_root()):
        print(f"Wrote {short_path(path)}")
