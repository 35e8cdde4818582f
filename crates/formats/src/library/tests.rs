use super::*;
use crate::canonical::Encode;
use crate::table::Sheet;

fn case(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/../../tests/cases/library/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn read(text: &str) -> Result<Library> {
    match LibraryFormat::of(text.as_bytes()) {
        Some(format) => format.read(text.as_bytes()),
        None => from_table(
            &Table::read_even_empty(text.as_bytes(), Sheet::ONLY)?,
            &ReadOptions::default(),
        ),
    }
}

#[test]
fn gissmo_and_a_table_give_the_same_spin_system() {
    let table = "compound,group,protons,ppm,couplings,checked_against\nmadeupine,m,3,0.62,h:7,GISSMO\nmadeupine,h,1,5.71,2.5,\n";
    assert_eq!(read(&case("gissmo.xml")).unwrap(), read(table).unwrap());
}

#[test]
fn nmr_star_gives_its_couplings_or_else_its_lines() {
    let compound = read(&case("entry.str")).unwrap().compounds.remove(0);
    assert_eq!(
        (&*compound.name, &*compound.checked_against),
        ("madeupine", "madeup1")
    );
    let [methyl, quartet] = &compound.signals[..] else {
        panic!("{compound:?}")
    };
    assert_eq!(
        (methyl.share, quartet.share, quartet.lines.len()),
        (3.0, 1.0, 4)
    );
    assert!((methyl.ppm - 0.62).abs() + (methyl.lines[0].0 - 3.5).abs() < 1e-9);

    let couplings = "save_j\nloop_\n_Coupling_constant.Atom_ID_1\n_Coupling_constant.Atom_ID_2\n_Coupling_constant.Val\nH7 H10 7 H8 H10 7 H9 H10 7 H7 C1 130\nstop_\nsave_\n";
    let compound = read(&(case("entry.str") + couplings))
        .unwrap()
        .compounds
        .remove(0);
    assert_eq!(
        (compound.signals[0].protons, compound.couplings),
        (3, vec![([0, 1], 7.0)])
    );
}

#[test]
fn a_library_is_read_back_as_it_was_written() {
    let table = "compound,group,protons,share,ppm,couplings,lines,titration,carbon,kegg,common\n\
        a,x,2,0.36,1.5,y:-14 6,-2:1 2:3,4.5:0.2,127 5,C1,true\na,y,1,,2.5,,,,,,\nb,,2.5,,3,7,,,,,\n";
    for text in [
        table.into(),
        case("gissmo.xml"),
        case("entry.str").replace('\n', "\r\n"),
    ] {
        let library = read(&text).unwrap();
        assert_eq!(
            read(str::from_utf8(&library.encode()[0].1).unwrap()).unwrap(),
            library
        );
    }
}

#[test]
fn a_flawed_library_is_refused_with_its_cause() {
    let chain =
        String::from_iter((0..12).map(|at| format!("a,g{at},1,1.{at},g{}:7\n", (at + 1) % 12)));
    let table = |rows: &str| format!("compound,group,protons,ppm,couplings\n{rows}");
    for (text, cause) in [
        (table("a,x,1,1,z:7\n"), "`z` is no other `group`"),
        (table("a,x,1,1,\na,x,1,2,\n"), "has the group `x` twice"),
        (table("a,x,1.5,1,\n"), "a whole number of protons"),
        (table(&chain), "limit of 2048 states"),
        (
            case("gissmo.xml").replace("5.71000", "much"),
            "`much` is not a shift",
        ),
        (
            case("gissmo.xml").replace("to_index=\"4\"", "to_index=\"5\""),
            "a coupling and no shift",
        ),
        (
            case("entry.str").replace("Chem_shift_val", "Other"),
            "neither couplings",
        ),
        (case("entry.str").replace("note'", "note"), "never closed"),
    ] {
        let problem = read(&text).unwrap_err();
        assert!(problem.cause.contains(cause), "{problem:?}");
    }
    for text in [case("gissmo.xml"), case("entry.str")] {
        let whole = read(&text).unwrap();
        assert!(
            (0..text.len())
                .filter_map(|end| read(&text[..end]).ok())
                .all(|cut| cut == whole)
        );
    }
}

#[test]
fn couplings_may_be_listed_as_in_a_paper_and_unread_ones_are_named() {
    let table = "compound,ppm,multiplicity,couplings\na,1.2,dd,\"7.2, 3.1\"\n";
    assert_eq!(
        read(table).unwrap().compounds[0].signals[0].splittings,
        [7.2, 3.1]
    );
    let unread = |text: &str| unread_columns(&Table::read(text.as_bytes()).unwrap());
    assert_eq!(unread(table), None);
    assert_eq!(
        unread("compound,ppm,J (Hz),remark\na,1.2,\"7.2, 3.1\",broad\n")
            .unwrap()
            .cause,
        "the numbers under `J (Hz)` are not used"
    );
}
