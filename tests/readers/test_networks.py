import pytest
from openpyxl import Workbook

from epireport.errors import EpireportError
from epireport.readers.networks.read import read_network

CLEAN = "from,to,weight\nZürich,Bern,0.5\nBern,St Gallen,2\nZürich,St Gallen,1.25\n"
EDGES = {("Bern", "Zürich"): 0.5, ("Bern", "St Gallen"): 2, ("St Gallen", "Zürich"): 1.25}


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "network.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(path, **options)

    return run


def edges(network):
    assert not network.directed
    names = network.nodes
    return {tuple(sorted((names[k], names[j]))): w for (k, j), w in network.weights.items()}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    assert edges(read(CLEAN.replace("\n", end).encode(encoding))) == EDGES


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.partition("\n")[2],
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("St Gallen", '"St Gallen"').replace(",", "   "),
        CLEAN.replace("St Gallen", '"St Gallen"').replace(",", " ").replace(".", ","),
        CLEAN.replace("0.5", '"0,5"').replace("1.25", '"1,25"'),
        CLEAN.replace("ü", "u\u0308"),
        CLEAN.replace("from,to,weight", "Ort,Nachbar,Gewicht"),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "#" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        "Bern,Zürich,St Gallen\n0,0.5,2\n0.5,0,1.25\n2,1.25,0\n",
        "Swiss towns, by rail\n\n" + CLEAN + "# checked\n#Bern,Zürich,9\n",
        "Rail links,,\nSource: a timetable,,\n,,\n" + CLEAN,
        "".join(f",,{line}\n" for line in CLEAN.splitlines()),
        CLEAN + "Bern,Zürich,0.5\nBern,Bern,7\n",
        '"from" "to" "weight"\n"1" "Zürich" "Bern" 0.5\n"2" "Bern" "St Gallen" 2\n"3" "Zürich" "St Gallen" 1.25',
        ",from,to,weight\n0,Zürich,Bern,0.5\n1,Bern,St Gallen,2\n2,Zürich,St Gallen,1.25\n",
        "Source,Target,Type,Weight\nZürich,Bern,a,0.5\nBern,St Gallen,b,2\nZürich,St Gallen,c,1.25\n",
        ",Bern,Zürich,St Gallen\nBern,0,0.5,2\nZürich,0.5,0,1.25\nSt Gallen,2,1.25,0\n",
        "Links\ntown;Zürich;Bern;St Gallen\nBern;0,5;;2\nZürich;;0,5;1,25\nSt Gallen;1,25;2;\n",
        '"Bern" "Zürich" "St Gallen"\n"Bern" 9 .5 2\n"Zürich" .5 9 1.25\n"St Gallen" 2 125e-2 9\n',
    ],
)
def test_every_way_of_saving_gives_the_same_network(read, text):
    network = read(text)
    assert (edges(network), len(network.nodes)) == (EDGES, 3)


def test_a_workbook(tmp_path):
    book = Workbook()
    sheet = book.create_sheet()
    for row in (["Links"], [], [None, "from", "to", "weight"], [None, 7, "007", 1.234]):
        sheet.append(row)
    book.save(tmp_path / "network.xlsx")
    assert edges(read_network(tmp_path / "network.xlsx")) == {("007", "7"): 1.234}


@pytest.mark.parametrize("header", ["", "from,to\n"])
def test_names_stay_text(read, header):
    names = [
        "007",
        "7",
        "7.0",
        "1e5",
        "NA",
        "nan",
        "TRUE",
        "=1+1",
        "#1",
        "2024-01-02",
        "α",
        "from",
        "a'b",
    ]
    ring = "".join(f"{a},{b}\n" for a, b in zip(names, [*names[1:], names[0]], strict=True))
    text = header.replace("from,to", "source,target") + ring + '"x,""y""",007\n'
    assert read(text).nodes == [*names, 'x,"y"']


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n3 4\n", {("1", "2"): 1, ("3", "4"): 1}),
        ("A,B\nC,D\n", {("A", "B"): 1, ("C", "D"): 1}),
        ("Leeds,York\n", {("Leeds", "York"): 1}),
        ("left right\n1 2\n2 3\n", {("1", "2"): 1, ("2", "3"): 1}),
        ("1 2 3\n2 3 1\n3 1 1\n", {("1", "2"): 3, ("2", "3"): 1, ("1", "3"): 1}),
        ("Town1,Town2\na,b\n", {("a", "b"): 1}),
        ("x,y\n1,2\n", {("1", "2"): 1}),
        ("0,1\nab,cd\n", {("ab", "cd"): 1}),
        (",0,1\n0,a,b\n1,b,c\n", {("a", "b"): 1, ("b", "c"): 1}),
        ("edge,node1,node2\n1,10,11\n", {("10", "11"): 1}),
        ("weight,node1,node2\n5,1,2\n", {("1", "2"): 5}),
        ("id,from,to\n7,a,b\n", {("a", "b"): 1}),
        ("source,target,key\n1,2,0\n", {("1", "2"): 1}),
        ("Source,Target,Type\na,b,Undirected\n", {("a", "b"): 1}),
        ("node1,node2,5\nnode3,node4,1\n", {("node1", "node2"): 5, ("node3", "node4"): 1}),
        ("n1,n2\nn3,n4\n", {("n1", "n2"): 1, ("n3", "n4"): 1}),
        ("a b {}\nb c {'weight': 2.5}\n", {("a", "b"): 1, ("b", "c"): 2.5}),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,0\n"3",0,0,0\n', {("1", "2"): 1}),
        ("0,1,2\n0,3,0\n3,0,0\n0,0,0\n", {("0", "1"): 3}),
        (",New.York,b\nNew York,FALSE,TRUE\nb,TRUE,FALSE\n", {("New York", "b"): 1}),
        ('from,to,note\na,b,"two\nlines"\nb,c,x; y\n', {("a", "b"): 1, ("b", "c"): 1}),
        ("from to\n1 a b\n2 b c\n", {("a", "b"): 1, ("b", "c"): 1}),
        ("X1 X2\n1 0 4\n2 4 0\n", {("1", "2"): 4}),
        ("a,b,c,d\n0,5,2,0\n5,0,0,0\n2,0,0,0\n0,0,0,0\n", {("a", "b"): 5, ("a", "c"): 2}),
        ("a,b\nb,a\n", {("a", "b"): 1}),
    ],
)
def test_small_files_that_could_be_mistaken(read, text, expected):
    assert edges(read(text)) == expected


def test_direction_and_lone_nodes(read):
    listed, matrix = (
        read("a,b\nb,c\nd\n", directed=True),
        read(",a,b,c\na,0,0,0\nb,1,0,0\nc,0,1,0\n"),
    )
    assert listed.nodes == ["a", "b", "c", "d"]
    assert read("from,a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n").weights == listed.weights
    assert listed.weights == matrix.weights == {(1, 0): 1, (2, 1): 1}


def test_a_doubtful_first_row_is_settled_by_a_key(read):
    text = "Stadt,Nachbar\nBern,Chur\n"
    with pytest.raises(EpireportError, match=r"line 1: .*header: true"):
        read(text)
    assert (len(read(text, header=True).nodes), len(read(text, header=False).nodes)) == (2, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("2", "two"), "line 3: the weight is 'two'"),
        (CLEAN.replace("2\n", "NaN\n"), "line 3: the weight is 'NaN'"),
        (CLEAN.replace("2\n", "-2\n"), "line 3: the weight -2 is negative"),
        (CLEAN.replace(",2\n", "\n"), "line 3: the weight is missing"),
        (CLEAN.replace("1.25", "1,25"), "line 4: the row has 4 fields"),
        (CLEAN + "Bern\n", "line 5: 'Bern' is one name"),
        (CLEAN + 'Bern,"Chur,1\n', "line 5: a quotation mark"),
        (CLEAN + "Bern,Zürich,3\n", "line 5: this edge has the weight 0.5 at line 2"),
        ("a\tb\t1,250\nb\tc\t2\n", "line 1: '1,250' could be 1250 or 1.2500"),
        (",a,b,c\na,0,1,0\nb,1,0\nc,0,1,0\n", "line 3: the row has 2 values"),
        (",a,b,c\na,0,1,0\nB,1,0,1\nc,0,1,0\n", "line 3: no column is labelled 'B'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "line 1: the column 'c' has no row"),
        ("a,Zürich\n".encode() + "a,Genève\n".encode("cp1252"), "line 1: the file mixes"),
        ("a,b\na,Москва\n".encode("cp1251"), "line 2: the file mixes"),
        (",b,c,d\nw,1,0,1\nx,0,1,1\ny,1,0,0\nz,1,0,0\n", "line 1: this is neither"),
        ("A,B\nLeeds,York\n", "line 1: 'A' and 'B' could be a header"),
        ("from,to\n1,2,5\n2,3,7\n", "line 1: the first column could"),
        ("New York Boston\nBoston Albany\nAlbany Troy\n", "line 2: the weight is missing"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "line 4: 'Total' looks like a total"),
        ("from;to;weight\na;b;1.250\nb;c;300\n", "line 2: '1.250' could be"),
        ("from,to\n", "no edges follow"),
        ("# nothing\n", "has no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81\x8d", "is not text"),
        (b"PK\x03\x04broken", "not a workbook"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, message):
    with pytest.raises(EpireportError, match=f"network.txt.*{message}"):
        read(text)
