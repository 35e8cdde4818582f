//! Tables as programs and repositories write them.

use crate::common::shared;
use crate::samples::{
    DESCRIBED, MAF, MSDIAL, MWTAB, MZTAB, PEAK_TABLES, SHEET, STUDY, WIDE, gzip, workbook,
};
use crate::workspace::{Call, Workspace};

/// What every small case here holds.
const EXPECTED: &str = "experiment,condition,time,feature,value
a1,fed,,alanine,1.5
a1,fed,,citrate,40
a2,fed,,alanine,2.5
a2,fed,,citrate,
b1,starved,,alanine,3.5
b1,starved,,citrate,60
";
fn inspect(files: &[(&str, &[u8])], more: &[&str]) -> Call {
    let workspace = Workspace::new();
    for (name, bytes) in files {
        workspace.write(name, bytes);
    }
    workspace.call(&[&["inspect", files[0].0], more].concat())
}

/// As Windows saves it, as a spreadsheet saves "Unicode text", and compressed.
fn savings(text: &str) -> [Vec<u8>; 4] {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    [text.into(), windows.into(), utf16, gzip(text.as_bytes())]
}

#[test]
fn a_zero_is_missing_only_where_the_program_writes_it_for_a_peak_not_found() {
    let [mzmine, .., spreadsheet] = PEAK_TABLES.map(|table| table.replace(",40,,", ",40,0,"));
    for (table, options, value) in [
        (&mzmine, &[][..], ""),
        (&mzmine, &["--set", "missing=[NA]"], "0"),
        (&spreadsheet, &[], "0"),
    ] {
        let files = [("data.csv", table.as_bytes()), ("s.csv", SHEET.as_bytes())];
        let options = [&["--csv", "--set", "samples=s.csv"], options].concat();
        let read = inspect(&files, &options).exits(0).stdout;
        let expected = EXPECTED.replace("citrate,\n", &format!("citrate,{value}\n"));
        assert_eq!(read, expected, "{table}");
    }
}

#[test]
fn files_that_describe_their_own_samples_give_one_table() {
    for (text, format) in DESCRIBED {
        for bytes in savings(text) {
            assert_eq!(
                inspect(&[("data", &bytes)], &["--csv"]).exits(0).stdout,
                EXPECTED,
                "{text}"
            );
        }
        inspect(&[("data", text.as_bytes())], &[]).prints(&[format]);
    }
    inspect(&[("data", WIDE.as_bytes())], &[]).says(&[
        "`Name` as `sample`, `Diet` as `condition`",
        "below detection: 1 value",
    ]);
    inspect(&[("data", MSDIAL.as_bytes())], &[]).prints(&["ignored      1: `fed`"]);
}

#[test]
fn annotations_never_become_samples_and_a_sheet_is_matched_by_file_name() {
    for text in PEAK_TABLES {
        let workspace = Workspace::with(
            "steps: {same: {uses: transform, from: {path: data, samples: sheet.txt}}}",
        );
        workspace
            .write("data", text)
            .write("sheet.txt", SHEET)
            .run(&[]);
        assert_eq!(
            workspace.read("results/w/same/series.csv"),
            EXPECTED,
            "{text}"
        );
        let citrate = &workspace.table("results/w/same/series.features.csv")[1];
        assert_eq!([&citrate["mz"], &citrate["rt"]], ["193.03", "90"]);
        workspace
            .call(&["inspect", "data"])
            .prints(&["experiments  3: `a1`, `a2`, `b1`\n"]);
    }
}

#[test]
fn the_sheets_beside_a_maf_or_a_data_matrix_are_found() {
    let workspace = Workspace::new();
    workspace
        .write("s/m_x_maf.tsv", MAF)
        .write("s/s_x.txt", STUDY)
        .write("s/a_x.txt", "Sample Name\tMS Assay Name\na1\tx1\n");
    workspace.write(
        "w/dataMatrix.tsv",
        "dataMatrix\ta1\ta2\tb1\nalanine\t1.5\t2.5\t3.5\ncitrate\t40\tNA\t60\n",
    );
    workspace.write(
        "w/sampleMetadata.tsv",
        "sampleMetadata\tclass\tinjectionOrder\na1\tfed\t1\na2\tfed\t3\nb1\tstarved\t2\n",
    );
    workspace.write(
        "w/variableMetadata.tsv",
        "variableMetadata\tmz\nalanine\t90.05\ncitrate\t193.03\n",
    );
    for path in ["s", "s/m_x_maf.tsv", "w", "w/dataMatrix.tsv"] {
        assert_eq!(
            workspace
                .call(&["inspect", path, "--csv"])
                .exits(0)
                .stdout
                .replace("x1", "a1"),
            EXPECTED,
            "{path}"
        );
    }
}

#[test]
fn any_sheet_of_a_workbook_is_read() {
    let lone = workbook(&[("empty", ""), ("data", &format!("My study\n\n{WIDE}"))]);
    assert_eq!(
        inspect(&[("b.xlsx", &lone)], &["--csv"]).exits(0).stdout,
        EXPECTED
    );

    let merged = workbook(&[("merged", &WIDE.replace("a2,fed", "a2,"))]);
    assert_eq!(
        inspect(&[("b.xlsx", &merged)], &["--csv"]).exits(0).stdout,
        EXPECTED
    );

    let values = "feature,a1,a2,b1\nalanine,1.5,2.5,3.5\ncitrate,40,,60";
    let several = workbook(&[
        ("design", &SHEET.replace('\t', ",")),
        ("areas", values),
        ("bad", "time,x\n0,1\n1,high"),
    ]);
    let call = |settings: &[&str]| {
        inspect(
            &[("b.xlsx", &several)],
            &Vec::from_iter(
                settings
                    .iter()
                    .flat_map(|each| ["--set", each])
                    .chain(["--csv"]),
            ),
        )
    };
    call(&[]).exits(2).says(&[
        "several sheets: `design`, `areas`, `bad`",
        "`sheet: \"design\"`",
    ]);
    call(&["sheet=area"])
        .exits(2)
        .says(&["did you mean `areas`?"]);
    call(&["sheet=3"]).exits(2).says(&["line 4, column `x`"]);
    assert_eq!(
        call(&["sheet=areas", "samples=b.xlsx", "samples_sheet=design"])
            .exits(0)
            .stdout,
        EXPECTED
    );
}

#[test]
fn what_is_cut_short_or_unpacks_without_end_is_refused() {
    let packed = gzip(WIDE.as_bytes());
    let cases: [(Vec<u8>, &str); 7] = [
        (gzip(&[b'0'; 1 << 20]).repeat(3000), "passes its limit"),
        (
            workbook(&[("data", &"0".repeat(65 << 20).replacen('0', "x", 1))]),
            "passes its limit of 64 MiB",
        ),
        (packed[..packed.len() - 9].into(), "cut short"),
        (
            MWTAB.replace("MS_METABOLITE_DATA_END", "").into(),
            "line 5: the block `MS_METABOLITE_DATA` has no end",
        ),
        (MWTAB.repeat(2).into(), "holds 2 analyses"),
        (MZTAB[..MZTAB.len() - 8].into(), "line 12"),
        (b"1,2,3\n4,5,6\n".into(), "no header"),
    ];
    for (bytes, phrase) in cases {
        inspect(&[("data", &bytes)], &[]).exits(2).says(&[phrase]);
    }
}

#[test]
fn real_files_read_to_their_known_shapes() {
    let Some(folder) = shared("data/formats-tables") else {
        return;
    };
    let sheet = format!("samples={}", folder.join("mzmine/MetaData.txt").display());
    type Words<'a> = &'a [&'a str];
    let cases: [(&str, Words, usize, usize, Words); 15] = [
        (
            "mwtab/ST000048_AN000084.txt",
            &[],
            162,
            117,
            &["0 to 120 minutes", "of which 9 QC", "12 of 18954"],
        ),
        (
            "mwtab/ST000017_AN000035.txt",
            &["--set", "columns.condition=[Feeeding, Running Capacity]"],
            319,
            42,
            &["conditions   4", "5498 of"],
        ),
        (
            "mwtab/ST000017_AN000035.json",
            &[],
            319,
            42,
            &["conditions   none", "5498 of"],
        ),
        (
            "mwtab/ST000022_AN000041.txt",
            &[],
            216,
            36,
            &["`ppm`", "conditions   2"],
        ),
        // Of its 219 rows, the last is blank.
        (
            "metabolights/MTBLS1",
            &["--set", "columns.condition=Metabolic syndrome"],
            218,
            132,
            &["`diabetes mellitus`"],
        ),
        (
            "mztab-m/manual_null_MTBLS263.mztab",
            &[],
            136,
            12,
            &["ignored      8"],
        ),
        (
            "mzmine/FeatureMatrix.csv",
            &["--set", &sheet],
            3726,
            13,
            &["0 to 45", "of which 1 blank"],
        ),
        (
            "msdial/MSDIAL_Alignment_result_LC-MS.txt",
            &[],
            230,
            5,
            &["ignored      6"],
        ),
        (
            "xcms/dataMatrix.txt",
            &[],
            400,
            100,
            &["of which 23 QC", "`mz`"],
        ),
        (
            "asari/HighOnly_HILICpos_preferred_Feature_table.tsv",
            &[],
            1118,
            4,
            &["`rt`"],
        ),
        (
            "metaboanalyst/human_cachexia.csv",
            &[],
            63,
            101,
            &["`cachexic`, `control`"],
        ),
        (
            "xlsx/sample_data_whole.xlsx",
            &[],
            49,
            201,
            &["`A`", "`role`"],
        ),
        (
            "xlsx/20210322_13CLeu_1H.xlsx",
            &[],
            1,
            26,
            &["26 per experiment"],
        ),
        (
            "matlab/sample_data.mat",
            &[],
            102,
            80,
            &["experiments  20", "4 per experiment, 0 to 10"],
        ),
        ("matlab/ph5_no_dex.mat", &[], 347, 36, &["`55.019`"]),
    ];
    let call = |path: &str, more: &[&str]| {
        Workspace::new()
            .call(&[&["inspect", folder.join(path).to_str().unwrap()], more].concat())
            .exits(0)
    };
    for (path, more, features, samples, phrases) in cases {
        call(path, more)
            .prints(&[
                &format!("features     {features}:"),
                &format!("samples      {samples}\n"),
            ])
            .prints(phrases);
    }
    let table = |path: &str| call(path, &["--csv"]).stdout;
    assert!(table("mwtab/ST000017_AN000035.txt") == table("mwtab/ST000017_AN000035.json"));
    for (path, first) in [
        ("matlab/sample_data.mat", ",0.0079505"),
        ("matlab/ph5_no_dex.mat", ",6137.373"),
    ] {
        assert!(
            table(path).lines().nth(1).unwrap().contains(first),
            "{path}"
        );
    }
    let by_animal = [
        "--set",
        "columns.subject={from: sample, match: '^[A-Z]+[0-9]{2}'}",
    ];
    call("mwtab/ST000048_AN000084.txt", &by_animal).prints(&["1 to 5 per experiment"]);
}
