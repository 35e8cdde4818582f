//! Typed rows, written and read back.

use metaboloom_data::rows::{Named, Row, Rows};
use metaboloom_formats::table::{Table, TableWriter};

#[derive(Debug, Default, Row)]
struct Inner {
    /// A flag.
    is_on: bool,
}

#[derive(Debug, Row)]
struct Wide {
    /// A name.
    r#type: String,
    /// Nested.
    inner: Inner,
    /// Numbered.
    pc: Vec<f64>,
    /// The rest.
    more: Named<Option<usize>>,
}

#[derive(Debug, Default, Row)]
struct Given {
    /// Where it starts.
    #[row(filled, alias = "from")]
    source: String,
    /// Only some tables have it.
    #[row(optional, filled)]
    time: Option<f64>,
}

fn text<R: Row>(rows: &Rows<R>) -> String {
    String::from_utf8(TableWriter::of(rows).into_bytes()).unwrap()
}

fn read<R: Row>(text: &str) -> metaboloom_data::Result<Rows<R>> {
    Rows::read(&Table::canonical(text.as_bytes())?)
}

#[test]
fn every_kind_of_column_reads_back() {
    let written = "type,is_on,pc1,pc2,a,b\n\"x,y\",true,0.1,,3,\nz,false,-2,1e-300,,4\n";
    let rows: Rows<Wide> = read(written).unwrap();
    assert_eq!(rows[0].more.cells, [Some(3), None]);
    assert!(rows[0].inner.is_on && rows[0].pc[1].is_nan());
    assert_eq!(text(&rows), written);
    let columns = Vec::from_iter(
        Wide::columns()
            .into_iter()
            .map(|column| (column.name, column.about)),
    );
    assert_eq!(columns[1], ("is_on".into(), "A flag."));
}

#[test]
fn an_empty_table_has_the_columns_of_its_model() {
    assert_eq!(text(&Rows::<Given>::default()), "source\n");
    let model = Given {
        time: Some(0.0),
        ..Given::default()
    };
    assert_eq!(text(&Rows::like(&model)), "source,time\n");
}

#[test]
fn a_users_table_is_read_by_name_or_refused_at_its_place() {
    let rows: Rows<Given> = read("other,From\n1,a\n").unwrap();
    assert_eq!((&*rows[0].source, rows[0].time), ("a", None));
    for (table, place, cause) in [
        ("to\na\n", "line 1", "there is no column `source`"),
        (
            "source,time\na,1\n,2\n",
            "line 3, column `source`",
            "the cell is empty",
        ),
        (
            "source,time\na,NA\n",
            "line 2, column `time`",
            "`NA` is not a number",
        ),
    ] {
        let problem = read::<Given>(table).unwrap_err();
        assert_eq!(problem.place.as_deref(), Some(place));
        assert!(problem.cause.starts_with(cause), "{problem}");
    }
}

#[test]
fn a_row_that_does_not_fit_is_refused() {
    let mut table = TableWriter::new(["a", "b"]);
    table.row(&[&1.0]);
    table.row(&[&1.0, &2.0]);
    assert!(table.finish().unwrap_err().cause.contains("does not fit"));
}
