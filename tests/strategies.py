"""Hypothesis strategies that several tests share."""

from hypothesis import strategies as st

json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["family", "date-parts", "raw", "literal", "year", "name", "x"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=8,
)


def soup(*pieces):
    """Text made of the pieces that matter to a parser, and a little else."""
    return st.lists(st.sampled_from(pieces) | st.characters(codec="utf-8"), max_size=40).map(
        "".join
    )
