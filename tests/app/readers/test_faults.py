from urllib.parse import parse_qsl

import pytest

from app.errors import InvalidInputError
from tests.app.readers.calls import codes, learn, matrix
from tests.app.readers.refusals import refused


def test_one_refusal_has_every_parameter_that_a_second_post_needs():
    body = "Отчёт о продажах\n1,2,3\n4,5,6\n7,8,10\nTotal,15,19\n".encode("cp1251")
    with pytest.raises(InvalidInputError) as caught:
        learn(body, "x2")
    assert caught.value.code == "invalid_encoding"
    query = str(caught.value).partition("Together, send ")[2].removesuffix(".")
    assert query == "encoding=cp1251&skip=1&header=false&last_line=4"
    assert learn(body, "x2", **dict(parse_qsl(query))).y.tolist() == [3, 6, 10]


def test_a_wrong_target_is_told_with_the_file_s_fault():
    with refused("totals_row", "last_line=3", "Also: The table has no column 'z'"):
        learn("k,y\na,2\nb,5\nTotal,7\n", "z")


def test_every_broken_line_is_named():
    with refused("ragged_rows", "wrong length: 3, 6"):
        learn("a,y\n1,2\n3\n4,5\n6,7\n8\n9,1\n2,3\n")


@pytest.mark.parametrize(
    ("page", "feature", "target"),
    [("cp932", "湿度", "気温"), ("gbk", "面积", "价格"), ("cp1251", "вес", "цена")],
)
def test_the_names_show_the_code_page(page, feature, target):
    body = f"{feature},{target}\n1,2\n3,4\n".encode(page)
    training = learn(body, target)
    assert (training.schema.names, codes(training)) == ((feature,), ["encoding_assumed"])
    assert matrix(body, training.schema).X.tolist() == [[1], [3]]
