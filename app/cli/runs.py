"""`fogkit runs`."""


def runs() -> None:
    """List the stored runs of the notebooks."""
    from ..notebooks.runs import list_runs

    table = list_runs().drop(columns="folder")
    if table.empty:
        print("No stored run under outputs/. Notebooks 03 to 06 and 19 store theirs.")
        return
    print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="-"))
    print("\nEach is in outputs/<profile>/runs/<name>, which `fogkit submit --model` takes.")
