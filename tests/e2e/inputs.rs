//! Users' files, in each layout and as people save them.

use crate::workspace::{Call, Workspace, small_series};

const CANONICAL: &str = "experiment,condition,time,feature,value
a,fed,0,glucose,10.5
a,fed,1.5,glucose,8
a,fed,0,µ-x,0.25
a,fed,1.5,µ-x,
b,starved,0,glucose,1200
b,starved,0,µ-x,-3e-7
";

fn inspect(files: &[(&str, &[u8])], more: &[&str]) -> Call {
    let workspace = Workspace::new();
    for (name, bytes) in files {
        workspace.write(name, bytes);
    }
    workspace.call(&[&["inspect", files[0].0], more].concat())
}

fn table(text: &str, more: &[&str]) -> Call {
    inspect(&[("t.csv", text.as_bytes())], &[&["--csv"], more].concat())
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let european = CANONICAL.replace(',', ";").replace('.', ",");
    let utf16: Vec<u8> = format!("\u{feff}{}", CANONICAL.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let quoted: String = CANONICAL
        .lines()
        .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")))
        .collect();
    let texts = [
        CANONICAL.into(),
        CANONICAL.replace('\n', "\r\n"),
        CANONICAL.replace('\n', "\r"),
        CANONICAL.trim_end().into(),
        format!("\u{feff}{CANONICAL}"),
        CANONICAL.replace(',', "\t"),
        CANONICAL.replace(',', " , "),
        CANONICAL.replace('\n', ",,\n\n"),
        CANONICAL.replace("µ-x,\n", "µ-x,NA\n"),
        CANONICAL.replace("a,fed,1.5,µ-x,\n", ""),
        CANONICAL.replace("experiment,condition,time", "Experiment,Condition,TIME"),
        CANONICAL.replace("1200", "\"1,200.0\""),
        format!("My study, 2026\n\n{CANONICAL}"),
        format!("sep=;\n{european}"),
        european.replace(';', "\t"),
        european.replace("1200", "1.200,00"),
        quoted,
    ];
    let windows_1252: Vec<u8> = european.chars().map(|character| character as u8).collect();
    for bytes in texts
        .into_iter()
        .map(String::into_bytes)
        .chain([utf16, windows_1252])
    {
        let call = inspect(&[("t.txt", &bytes)], &["--csv"]).exits(0);
        assert_eq!(
            call.stdout,
            CANONICAL,
            "from {:?}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn every_layout_gives_the_same_series() {
    let wide = "experiment,condition,time,glucose,µ-x\na,fed,1.5,8,\nb,starved,0,1200,-3e-7\na,fed,0,10.5,0.25\n";
    assert_eq!(table(wide, &[]).stdout, CANONICAL);
    let renamed = wide.replace("experiment,condition,time", "run,group,Hours");
    assert_eq!(
        table(
            &renamed,
            &["--set", "columns={experiment: run, time: Hours}"]
        )
        .stdout,
        CANONICAL
    );

    let in_rows = "id,mz,s1,s2,s3\nglucose,181.07,10.5,8,1200\nµ-x,,0.25,,-3e-7\n";
    let sheet = "sample;experiment;group;time\ns3;b;starved;0\ns1;a;fed;0\ns2;a;fed;1,5\n";
    let files = [
        ("t.csv", in_rows.as_bytes()),
        ("sheet.csv", sheet.as_bytes()),
    ];
    assert_eq!(
        inspect(&files, &["--csv", "--set", "samples=sheet.csv"]).stdout,
        CANONICAL
    );
    inspect(&files, &["--set", "samples=sheet.csv"]).prints(&[
        "features in rows",
        "with `mz`",
        "1 of 6 values",
    ]);

    let bare = wide
        .replace("condition,", "")
        .replace("fed,", "")
        .replace("starved,", "");
    let files = [
        ("t.csv", bare.as_bytes()),
        ("sheet.csv", b"experiment,condition\na,fed\nb,starved\n"),
    ];
    assert_eq!(
        inspect(&files, &["--csv", "--set", "samples=sheet.csv"]).stdout,
        CANONICAL
    );
}

#[test]
fn a_series_carries_its_tables_and_is_read_back_whole_from_the_results() {
    let workspace = Workspace::with(
        r#"inputs:
  data: {path: s.csv, features: f.csv, time_unit: hours, rt_unit: minutes, columns: {subject: {from: experiment, match: "s\\d+$"}}}
steps:
  kept: {uses: transform, from: data, do: [{select: {class: [sugar], subject: s1}}]}"#,
    );
    workspace.write(
        "s.csv",
        "experiment,time,=glc,ala,batch\nfast_s1,0,1,2,007\nfast_s1,1,2,3,007\nfast_s2,0,3,4,8\n",
    );
    workspace
        .write(
            "f.csv",
            "Feature;RT;Class;HMDB\n=glc;1,5;sugar;0000122\nala;2;amino acid;0000161\n",
        )
        .run(&[]);
    assert_eq!(
        workspace.read("results/w/kept/series.features.csv"),
        "feature,rt,class,HMDB\n'=glc,90,sugar,0000122\n"
    );
    assert_eq!(
        workspace.read("results/w/kept/series.samples.csv"),
        "sample,experiment,condition,time,batch,subject\nfast_s1@0,fast_s1,,0,007,s1\nfast_s1@1,fast_s1,,1,007,s1\n"
    );

    workspace.write(
        "again.yaml",
        "steps: {kept: {uses: transform, from: results/w/kept/series.csv, do: []}}",
    );
    workspace.call(&["run", "again.yaml"]).exits(0);
    let series = |folder| workspace.files(folder).split_off("series");
    assert_eq!(series("results/again/kept"), series("results/w/kept"));
    workspace
        .call(&["inspect", "results/w/kept/series.csv", "--csv"])
        .prints(&[",=glc,"]);
}

#[test]
fn a_bad_table_is_refused_with_the_file_the_place_and_a_remedy() {
    let cases: [(String, &[&str]); 11] = [
        (
            CANONICAL.replace("1200", "high"),
            &[
                "line 6, column `value`",
                "`high` is not a number",
                "missing: [\"high\"]",
            ],
        ),
        (
            CANONICAL.replace('\n', "\r\n\r\n").replace("1200", "inf"),
            &["line 11, column `value`"],
        ),
        (
            format!("{CANONICAL}a,fed,0.0,glucose,9\n"),
            &["line 8", "repeated from line 2"],
        ),
        (
            CANONICAL.replace("a,fed,1.5,µ", "a,other,1.5,µ"),
            &["line 5", "condition `other` here but in `fed` on line 2"],
        ),
        (
            CANONICAL.replace("b,starved,0,g", "b,starved,,g"),
            &["line 6, column `time`", "empty"],
        ),
        (
            CANONICAL.replace(",-3e-7", ""),
            &["line 7", "4 cells, but the header has 5"],
        ),
        (
            CANONICAL.replace("0,glucose,1200", "0,2,3-x,1200"),
            &["line 6", "6 cells"],
        ),
        (
            CANONICAL.replace("b,starved,0,g", "b,\"starved,0,g"),
            &["line 6", "never closed"],
        ),
        (
            "time\tx\n0\t1,234\n1\t5\n".into(),
            &["line 2, column `x`", "`decimal: comma`"],
        ),
        (
            "Time after feeding,x\n0,1\n1,2\n".into(),
            &["columns: {time: \"Time after feeding\"}"],
        ),
        (
            "time,x\n0,1\n0,2\n".into(),
            &["line 3", "repeated from line 2"],
        ),
    ];
    for (text, phrases) in cases {
        table(&text, &["--as", "series"])
            .exits(2)
            .says(&["t.csv: ", "help: "])
            .says(phrases);
    }
    table("", &[]).exits(2).says(&["t.csv: the file is empty"]);
    table("time,x\n", &[]).exits(2).says(&["no rows"]);
    table("PK\x03\x04\0\0", &[]).exits(2).says(&["workbook"]);
    assert_eq!(
        table(
            &CANONICAL.replace("µ-x,\n", "µ-x,-99\n"),
            &["--set", "missing=-99"]
        )
        .stdout,
        CANONICAL
    );
}

#[test]
fn doubtful_features_draw_a_warning_that_is_shown_again_from_the_cache() {
    let workspace = Workspace::with("steps: {same: {uses: transform, from: t.csv, do: []}}");
    workspace.write("t.csv", "time,flat,none,x,x\n0,1,,1,5\n1,1,,2,6\n");
    for _ in 0..2 {
        workspace.run(&[]).says(&[
            "t.csv: feature `flat`: it is constant",
            "t.csv: feature `none`: it is empty",
            "kept apart as `x (2)`",
        ]);
    }
}

#[test]
fn a_bad_input_fails_alone_and_finished_tasks_stay_cached() {
    let workspace = Workspace::with(
        "steps: {a: {uses: smooth, from: good.csv}, b: {uses: smooth, from: bad.csv}, c: {uses: smooth, from: short.csv}}",
    );
    workspace
        .write("good.csv", small_series())
        .write("bad.csv", "time,x\n0,1\n1,one\n")
        .write("short.csv", "time,x\n0,1\n1,2\n");
    workspace
        .call(&["check", "w.yaml"])
        .exits(2)
        .says(&["bad.csv: line 3, column `x`"]);
    assert!(!workspace.exists("cache"));
    let call = workspace
        .try_run(&["--keep-going"])
        .exits(2)
        .says(&["bad.csv: line 3", "in `c`: short.csv: "]);
    assert_eq!(
        [
            call.steps("ran"),
            call.steps("skipped"),
            call.steps("failed")
        ],
        [["a"], ["b"], ["c"]]
    );
    workspace
        .write("bad.csv", small_series() + "\n")
        .write("short.csv", small_series());
    assert_eq!(workspace.run(&[]).tasks("ran"), ["read bad.csv"]);
}

#[test]
fn spectra_are_read_alone_or_from_a_sheet() {
    let (timed, untimed) = (
        b"ppm;1,5;0\n2,0;4;3\n1,0;2;1\n".as_slice(),
        b"shift,run#1,run#2\n1,1,2\n2,3,4\n".as_slice(),
    );
    assert_eq!(
        inspect(&[("s.csv", timed)], &["--csv"]).stdout,
        "ppm,0,1.5\n1,1,2\n2,3,4\n"
    );
    inspect(&[("s.csv", untimed)], &["--csv"])
        .prints(&["ppm,0,1\n"])
        .says(&["numbered from 0"]);

    let with_sheet = |sheet: &str, more: &[&str]| {
        inspect(
            &[
                ("d/sheet.csv", sheet.as_bytes()),
                ("d/a b.csv", timed),
                ("d/in/b.csv", untimed),
                ("d/c.csv", b"ppm,0\n1,2\n2,x\n"),
            ],
            more,
        )
    };
    let sheet = "experiment,condition,file,step,start\na,fed,a b.csv,,\nb,fed,in\\b.csv,50.4,10\n";
    with_sheet(
        sheet,
        &[
            "--set",
            "columns.interval=step",
            "--csv",
            "--experiment",
            "b",
        ],
    )
    .prints(&["ppm,10,60.4\n"]);
    with_sheet(sheet, &[])
        .exits(2)
        .says(&["d/sheet.csv: line 3", "columns: {interval: NAME}"]);
    with_sheet("experiment,file\na,a b.csv\nb,gone.csv\n", &[])
        .exits(2)
        .says(&["d/sheet.csv: line 3, column `file`", "gone.csv"]);
    with_sheet("experiment,file\na,a b.csv\nc,c.csv\n", &[])
        .exits(2)
        .says(&["d/c.csv: line 3, column `0`"]);
    with_sheet("experiment,file\na,a b.csv\na,c.csv\n", &[])
        .exits(2)
        .says(&["repeated from line 2"]);
}

#[test]
fn networks_clusters_sets_and_libraries_are_read() {
    assert_eq!(
        table("Source\tTarget\na\tb\nb\ta\nb\tc\n", &[])
            .says(&["counted once"])
            .stdout,
        "source,target,weight\na,b,1\nb,c,1\n"
    );
    table("source,target,weight\na,b,1\nb,a,2\n", &[])
        .exits(2)
        .says(&["line 3", "another weight on line 2"]);
    assert_eq!(
        table("feature,cluster\na,x\nb,\nc,y\nd,x\n", &[]).stdout,
        "feature,cluster\na,x\nd,x\nc,y\n"
    );
    let sets =
        "set,member,id,synonyms\nTCA,citrate,TCA,\nTCA,malate,TCA,\nsugars,glucose,sugars,\n";
    assert_eq!(
        table("set;member\nTCA;citrate\nsugars;glucose\nTCA;malate\n", &[]).stdout,
        sets
    );
    assert_eq!(
        table(
            "TCA\tthe cycle\tcitrate\tmalate\r\nsugars\t\tglucose\r\n",
            &[]
        )
        .stdout,
        sets
    );
    let library = table(
        "compound,ppm,protons,multiplicity,couplings\nethanol,1.17,3,t,7.1\n",
        &[],
    );
    assert!(
        library
            .stdout
            .ends_with("\nethanol,1.17,1,0,3,7.1 7.1,0:1,,,false,,,,\n")
    );
    table("compound,ppm,multiplicity,couplings\nx,1,dd,7\n", &[])
        .exits(2)
        .says(&["line 2", "`dd` needs 2 couplings"]);
    Workspace::new()
        .call(&["inspect", "builtin:central-metabolism"])
        .exits(0)
        .prints(&["sets", "glycolysis"]);
}

/// The values of a series, and its warnings.
fn values(text: &str, more: &[&str]) -> (String, Call) {
    let call = table(text, more).exits(0);
    let rows = call.stdout.lines().skip(1);
    let values: Vec<_> = rows.filter_map(|row| row.split(',').nth(4)).collect();
    (values.join(" "), call)
}

#[test]
fn thousands_are_never_guessed_in_silence() {
    for mixed in [
        "time,glc,pH\n0,\"1,5\",7.125\n1,2,6.875\n",
        "time\tglc\tpH\n0\t1,5\t7.125\n1\t2\t6.875\n",
        "time\tglc\tpH\n0\t1.5\t7,125\n1\t2\t6,875\n",
    ] {
        table(mixed, &[]).exits(2).says(&[
            "line 2, column `pH`",
            "decimals or thousands",
            "`decimal: comma`",
        ]);
    }
    let doubtful = [
        (
            "time;x;y\n0;3,5;1.200\n1;4;987\n",
            "3.5 4 1200 987",
            "read as 1200",
        ),
        (
            "time;x\n0;1.234\n1;987\n2;12.500\n",
            "1.234 987 12.5",
            "read as 1.234",
        ),
        ("time\tx\n0\t1.200\n1\t3,5\n", "1200 3.5", "read as 1200"),
    ];
    for (text, expected, phrase) in doubtful {
        let (read, call) = values(text, &[]);
        assert_eq!(read, expected);
        call.says(&["t.csv: line 2", phrase, "`decimal: comma`"]);
    }
    let sure: [(&str, &[&str], &str); 3] = [
        ("time;x\n0;1.200\n1;3,5\n", &[], "1200 3.5"),
        ("time;x\n0;1.200\n1;0.125\n", &[], "1.2 0.125"),
        (
            "time;x\n0;1.234\n1;987\n",
            &["--set", "decimal=comma"],
            "1234 987",
        ),
    ];
    for (text, more, expected) in sure {
        let (read, call) = values(text, more);
        assert_eq!((read.as_str(), call.stderr.as_str()), (expected, ""));
    }
    table("ppm;0;1\n1;1.200;3\n2;4;5\n", &[]).says(&["read as 1.2"]);
}

#[test]
fn a_result_may_have_no_rows() {
    let workspace = Workspace::with(
        r#"steps:
  hits: {uses: command, each: {n: [1, 2]}, out: {table: hits.csv}, run: "printf 'a,b\\n3,4\\n' | head -n {{each.n}} > {{out.table}}"}
  all: {uses: collect, from: hits.table}"#,
    );
    workspace.run(&[]);
    assert_eq!(workspace.read("results/w/all/table.csv"), "n,a,b\n2,3,4\n");
    for header in [
        "source,target,weight\n",
        "feature,compound\n",
        "feature,cluster\n",
    ] {
        assert_eq!(
            table(header, &[]).exits(0).says(&["no rows"]).stdout,
            header
        );
    }
    workspace.write("edges.csv", "source,target,weight\n");
    for method in ["leiden", "greedy", "mcl"] {
        let steps =
            format!("steps: {{groups: {{uses: cluster, from: edges.csv, method: {method}}}}}");
        workspace.write("w.yaml", steps).run(&[]);
        assert!(workspace.table("results/w/groups/clusters.csv").is_empty());
    }
}

#[test]
fn labels_are_not_features_and_replicates_are_experiments() {
    let expected = "experiment,condition,time,feature,value\nfed_1,fed,0,NO,5\nfed_2,fed,0,NO,6\n";
    for text in [
        "ID,condition,Replicate,Injection order,plate no.,time,NO\n7,fed,1,2,1,0,5\n8,fed,2,1,1,0,6\n",
        "condition,rep,time,feature,value\nfed,1,0,NO,5\nfed,2,0,NO,6\n",
    ] {
        let call = table(text, &[]);
        assert_eq!((call.stdout.as_str(), call.stderr.as_str()), (expected, ""));
    }
    assert_eq!(values("time,Peak (3.21),peak 2\n0,1,2\n", &[]).0, "1 2");
    let dosed = "time,Dose (mg),x\n0,10,1\n1,20,2\n";
    let (read, call) = values(dosed, &[]);
    assert_eq!(read, "1 2");
    call.says(&["by its heading: `Dose (mg)`"]);
    for (setting, expected) in [
        ("attributes=[Dose (mg)]", "1 2"),
        ("attributes=[]", "10 20 1 2"),
    ] {
        let (read, call) = values(dosed, &["--set", setting]);
        assert_eq!((read.as_str(), call.stderr.as_str()), (expected, ""));
    }
    table(dosed, &["--set", "attributes=[y]"])
        .exits(2)
        .says(&["no such column"]);
}

#[test]
fn a_spreadsheets_totals_are_not_data() {
    let totalled = "sample,x,y,Total\na,1,2,3\nb,3,4,7\nSum,4,6,10\nAverage,2,3,5\n";
    let (read, call) = values(totalled, &[]);
    assert_eq!(read, "1 2 3 4");
    call.says(&[
        "line 4: left out `Sum`, `Average`",
        "line 1: left out `Total`",
        "keep_summaries",
    ]);
    let (read, call) = values(totalled, &["--set", "keep_summaries=true"]);
    assert_eq!(
        (read.as_str(), call.stderr.as_str()),
        ("1 2 3 3 4 7 4 6 10 2 3 5", "")
    );
    assert_eq!(
        values("feature,a,b,Mean\nx,1,3,2\ny,2,4,3\nTotal,3,7,5\n", &[]).0,
        "1 2 3 4"
    );
    let (read, call) = values("time,mean,sd\n0,1,3\n1,2,4\n", &[]);
    assert_eq!(read, "1 2 3 4");
    call.says(&["named like a summary of the rest: `mean`, `sd`"]);
    assert_eq!(
        table("ppm,0,5,Mean\n1,1,3,2\n2,2,4,3\n", &[]).stdout,
        "ppm,0,5\n1,1,3\n2,2,4\n"
    );
    let library = table("compound,ppm,height\na,1,1\nb,2,1\nTotal,3,2\n", &[]);
    let names = library
        .stdout
        .lines()
        .filter_map(|line| line.split(',').next());
    assert_eq!(Vec::from_iter(names), ["compound", "a", "b"]);
}

#[test]
fn numbers_that_head_samples_are_times_or_draw_a_warning() {
    let expected = table("time,x\n0,5\n1,6\n2,7\n4,8\n", &[]).stdout;
    assert_eq!(table("feature,0,1,2,4\nx,5,6,7,8\n", &[]).stdout, expected);
    let counted = "feature,1,2,3\nx,5,6,7\n";
    table(counted, &[])
        .prints(&["\n2,,,x,6\n"])
        .says(&["names of samples", "`time_unit`"]);
    table(counted, &["--set", "time_unit=hours"]).prints(&["\nexperiment_1,,2,x,6\n"]);
}
