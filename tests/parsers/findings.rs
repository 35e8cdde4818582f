//! Inputs that once gave a panic, a wrong value, or a cost out of all proportion to their size.

use std::path::Path;

use metaboloom::{Result, fuzzing};

use crate::samples::MWTAB;
use crate::seeds::{CLAIM, JCAMP, MANIFEST, doubles, element, mat_file, variable};
use crate::targets::{self, KEY};

/// `pattern` with each number from 1 in place of its `#`.
fn numbered(count: usize, pattern: &str) -> String {
    String::from_iter((1..=count).map(|number| pattern.replace('#', &number.to_string())))
}

#[track_caller]
fn refuses(target: fn(&[u8]) -> Result<()>, input: impl AsRef<[u8]>, phrase: &str) {
    let problem = target(input.as_ref()).unwrap_err();
    assert!(problem.cause.contains(phrase), "{problem}");
}

#[track_caller]
fn reads(target: fn(&[u8]) -> Result<()>, input: impl AsRef<[u8]>) {
    target(input.as_ref()).unwrap();
}

#[test]
fn a_matlab_shape_must_be_whole_numbers_and_texts_are_counted() {
    let halved = variable(6, [0.5, 6.0], "X", &doubles(&[1.0, 2.0, 3.0]));
    refuses(targets::series, mat_file(&[halved]), "whole numbers");
    let letters = variable(4, [5e6, 1.0], "a", &element(16, &vec![b'a'; 5_000_000]));
    refuses(targets::series, mat_file(&[letters]), "4194304 texts");
}

#[test]
fn a_jcamp_repeat_cannot_unpack_past_the_limit() {
    let repeated = JCAMP.replace("1A0KT\n3A4c", "1A0U0000000");
    refuses(targets::spectra, &repeated, "no sense here");
    let stated = repeated.replace("NPOINTS=4", "NPOINTS=30000000");
    refuses(targets::spectra, stated, "limit of 64 MiB");
}

#[test]
fn a_time_is_finite() {
    refuses(
        targets::series,
        "time,x\n0,1\n1e308:00:00,2\n",
        "too large for a time",
    );
}

/// It counts the open brackets of a number format in a byte.
#[test]
#[cfg(debug_assertions)]
fn a_workbook_on_which_calamine_panics_is_an_error() {
    let seed = String::from_utf8(crate::seeds::workbook().remove(1)).unwrap();
    let nested = seed.replace("[h]:mm", &"[".repeat(256));
    refuses(targets::workbook, nested, "a part of it is malformed");
}

#[test]
fn cells_that_are_left_out_cannot_make_a_huge_table() {
    let mwtab = |samples: &str, blocks: &str| {
        let start = MWTAB.lines().next().unwrap();
        format!("{start}\n{samples}MS_METABOLITE_DATA_START\n{blocks}")
    };
    let (names, rows) = (numbered(5000, "\ts#"), numbered(5000, "m#\t1\n"));
    let inputs = [
        mwtab("", &format!("Samples{names}\n{rows}MS_METABOLITE_DATA_END")),
        mwtab(
            "",
            &format!(
                "Samples\ts\n{rows}MS_METABOLITE_DATA_END\nMETABOLITES_START\nname{names}\nMETABOLITES_END"
            ),
        ),
        mwtab(
            &numbered(5000, "SUBJECT_SAMPLE_FACTORS\t-\ts#\tf#:a\n"),
            &format!("Samples{names}\nm\t1\nMS_METABOLITE_DATA_END"),
        ),
        format!(
            r#"{{"MS_METABOLITE_DATA": {{"Data": [{}{{}}]}}}}"#,
            numbered(5000, r#"{"s#": 1},"#)
        ),
    ];
    for input in inputs {
        refuses(targets::exports, input, "limit of 10 million cells");
    }
}

#[test]
fn json_rows_without_any_key_are_no_table() {
    let empty = r#"{"MS_METABOLITE_DATA": {"Data": [{}]}}"#;
    refuses(targets::exports, empty, "none of mwTab's blocks");
}

#[test]
fn brackets_in_a_command_cannot_nest_without_end() {
    let nested = "(".repeat(30_000) + "{{cpus}}";
    refuses(targets::phrases, nested, "limit of 100 levels");
}

#[test]
fn placeholders_cannot_make_a_huge_workflow() {
    let (long, uses) = ("x".repeat(100_000), "{{each.a}}".repeat(10_000));
    let text = format!("steps: {{s: {{uses: smooth, each: {{a: [{long}]}}, from: '{uses}'}}}}");
    refuses(targets::workflow, text, "limit of 2000000 values");
}

#[test]
fn a_rewritten_workflow_holds_any_letter_and_any_key() {
    let rewritten = |text: &str| fuzzing::rewrite(Path::new("w.yaml"), text, &[]).unwrap();
    for code in (0..0x100).chain([0x2028, 0x2029, 0xfeff, 0xfffd, 0xfffe, 0xffff]) {
        let once = rewritten(&format!("name: \"a\\u{code:04x}b\""));
        assert_eq!(rewritten(&once), once, "{code:x}");
    }
    assert_eq!(rewritten("name: \"\\x7f\""), "name: \"\\x7F\"\n");
    let long = "k".repeat(2000);
    let once = rewritten(&"{? # : {a: 1, ? # : {? # : {? # : 2}}}}".replace('#', &long));
    assert_eq!(once.matches(&long).count(), 4);
    assert_eq!(rewritten(&once), once);
}

#[test]
fn an_empty_name_in_a_record_never_stands_for_its_folder() {
    refuses(
        targets::records,
        CLAIM.replace("mbl-a-1", "").replace("HASH", KEY),
        "no parser",
    );
    reads(
        targets::records,
        MANIFEST.replace("a/b.csv", "").replace("HASH", KEY),
    );
}

#[test]
fn a_compounds_name_is_more_than_its_prefix() {
    for text in [
        include_str!("../cases/library/entry.str"),
        include_str!("../cases/library/gissmo.xml"),
    ] {
        refuses(targets::libraries, text.replace("Madeupine", ""), "a name");
    }
}
