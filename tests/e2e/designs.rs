//! Times, conditions and replicates as people write them.

use crate::workspace::{Call, Workspace};

fn inspect(text: &str, settings: &[&str]) -> Call {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    Workspace::new().write("t.csv", text).call(&Vec::from_iter(
        ["inspect", "t.csv", "--csv"].into_iter().chain(settings),
    ))
}

fn column(call: &Call, column: usize) -> String {
    Vec::from_iter(
        call.stdout
            .lines()
            .skip(1)
            .filter_map(|row| row.split(',').nth(column)),
    )
    .join(" ")
}

fn timed(heading: &str, cells: &str, settings: &[&str]) -> Call {
    let rows = String::from_iter(
        (1..)
            .zip(cells.split('|'))
            .map(|(value, cell)| format!("{cell};{value}\n")),
    );
    inspect(&format!("{heading};x\n{rows}"), settings)
}

#[test]
fn times_are_read_in_any_spelling() {
    let cases: [(&str, &str, &[&str], &str); 16] = [
        (
            "time",
            "30 Jan 2026|February 2, 2026|03-Feb-26",
            &[],
            "0 3 4",
        ),
        ("time", "0|30 min|1.5h|2 h 15 min", &[], "0 30 90 135"),
        (
            "time",
            "-10min|0,5 Hours",
            &["time_unit=seconds"],
            "-600 1800",
        ),
        ("Time (h)", "0|1,5", &["time_unit=minutes"], "0 90"),
        ("t_min", "5|1 h", &[], "5 60"),
        ("Timepoint", "T0|t6|T12", &[], "0 6 12"),
        ("time", "Day 0|D3|week 2", &[], "0 3 14"),
        ("time", "00:00:00|01:30:00|26:15:00", &[], "0 1.5 26.25"),
        ("time", "0:00|1:30", &["time_unit=hours"], "0 1.5"),
        ("time", "2026-01-30|2026-02-02", &[], "0 3"),
        ("time", "2026-01-30 22:00|2026-01-31T01:30:00", &[], "0 3.5"),
        (
            "time",
            "2026-03-29T00:30:00+01:00|2026-03-29T03:30:00+02:00",
            &[],
            "0 2",
        ),
        ("time", "01.02.2026|03.02.2026", &[], "0 2"),
        (
            "time",
            "1/2/2026 11:30 AM|1/2/2026 12:30 PM|1/13/2026 11:30 AM",
            &[],
            "0 1 264",
        ),
        ("time", "01/02/2026|01/03/2026", &["day_first=true"], "0 28"),
        (
            "When",
            "01/02/2026|01/03/2026",
            &["day_first=false", "columns.time=When"],
            "0 1",
        ),
    ];
    for (heading, cells, settings, expected) in cases {
        assert_eq!(
            column(&timed(heading, cells, settings).exits(0), 2),
            expected,
            "{cells}"
        );
    }
    assert_eq!(
        column(&inspect("feature,0 min,30 min,2 h\nx,1,2,3\n", &[]), 2),
        "0 30 120"
    );
    assert_eq!(
        column(
            &inspect("time,x,y\nh,mM,µmol/l\n2,3,4\n", &["time_unit=minutes"])
                .says(&["row of units"]),
            2
        ),
        "120 120"
    );
    inspect("ppm,0 h,30 min\n1,1,2\n2,3,4\n", &[]).prints(&["ppm,0,30\n"]);
}

#[test]
fn a_doubtful_time_names_the_option_that_settles_it() {
    for (cells, phrases) in [
        ("0:00|1:30", ["line 2", "`time_unit: hours`"]),
        ("01/02/2026|01/03/2026", ["line 2", "`day_first: true`"]),
        ("30|1 h", ["has no unit", "`time_unit`"]),
        ("2026-01-30|5", ["line 3", "is not a date"]),
        ("0|late", ["line 3", "`late` is not a time"]),
    ] {
        timed("time", cells, &[]).exits(2).says(&phrases);
    }
    inspect("Time (h),Time (min),x\n0,0,1\n1,60,2\n", &[])
        .exits(2)
        .says(&["columns: {time: \"Time (h)\"}"]);
}

#[test]
fn dates_count_from_the_start_of_each_experiment() {
    let call = inspect(
        "experiment,time,x\na,2026-01-01,1\na,2026-01-03,2\nb,2026-05-01,3\nb,2026-05-02,4\n",
        &[],
    );
    assert_eq!(column(&call, 2), "0 2 0 1");
    call.says(&["days since the first sample of each experiment"]);
}

#[test]
fn replicates_make_courses_only_where_something_links_them() {
    let table = "Sample,Phenotype,Time,x\nm1_0,wt,0,1\nm2_0,wt,0,2\nm1_5,wt,5,3\nm2_5,wt,5,4\nm3_0,ko,0,5\nm3_5,ko,5,6\nQC1,,,7\n";
    let apart = inspect(table, &[]).says(&["each sample stands alone", "`QC1`"]);
    assert_eq!(column(&apart, 0), "m1_0 m2_0 m1_5 m2_5 m3_0 m3_5 QC1");
    let linked = inspect(table, &["columns.subject={from: sample, match: '^m.'}"]);
    assert_eq!(
        column(&linked, 0),
        "wt_m1 wt_m1 wt_m2 wt_m2 ko_m3 ko_m3 QC1"
    );

    let twice = inspect(
        "sample,mouse,time,x\n1,p,0,1\n2,p,0,2\n3,p,5,3\n4,q,0,4\n",
        &[],
    )
    .says(&["technical replicates"]);
    assert_eq!(column(&twice, 0), "p p p (2) q");
}

#[test]
fn the_design_may_come_from_the_headings_of_the_samples() {
    let rules = "columns={condition: {from: sample, match: '^[a-z]+'}, time: {from: sample, match: '_(.+)_'}, subject: {from: sample, match: '.$'}}";
    let call = inspect(
        "metabolite,wt_0h_1,wt_2h_1,ko_0h_1,ko_2h_1\nx,1,2,3,4\n",
        &[rules],
    )
    .exits(0);
    assert_eq!(
        [column(&call, 0), column(&call, 2)],
        ["wt_1 wt_1 ko_1 ko_1", "0 2 0 2"]
    );
}

#[test]
fn a_condition_is_guessed_only_among_one_candidate() {
    let table = "sample,sex,site,x\na,f,north,1\nb,m,north,2\nc,f,south,3\n";
    assert_eq!(
        column(&inspect(table, &[]).says(&["any of `sex`, `site`"]), 1).trim(),
        ""
    );
    assert_eq!(
        column(&inspect(table, &["columns.condition=[site, sex]"]), 1),
        "north_f north_m south_f"
    );
    inspect("sample,group,x\na,Fed,1\nb,fed,2\n", &[]).says(&["almost alike: `Fed`, `fed`"]);
    inspect("name,a,b\nx,1,2\ny,3,4\n", &[])
        .exits(2)
        .says(&["whether the samples are the rows"]);
}

#[test]
fn a_course_that_passes_midnight_needs_its_dates() {
    timed("time", "22:00:00|02:00:00", &[]).says(&["line 3", "add a column `date`"]);
    let call = inspect(
        "Date,Time,x\n2026-03-01,22:00,1\n2026-03-02,02:00,2\n2026-03-02,06:00,3\n",
        &[],
    )
    .exits(0);
    assert_eq!([column(&call, 2), column(&call, 4)], ["0 4 8", "1 2 3"]);
}

#[test]
fn what_describes_samples_or_features_is_never_measured() {
    let cases: [(&str, &[&str], &str, &str); 6] = [
        (
            "Sample,a,b,c,d\nDiet,0,0,1,1\nx,1,2,3,4\n",
            &[],
            "0 0 1 1",
            "1 2 3 4",
        ),
        (
            "Sample,a,b,c\nChow,ND,ND,HFD\nx,1,2,3\n",
            &[],
            "ND ND HFD",
            "1 2 3",
        ),
        (
            "sample,g,h,x\na,0,0,1\nb,1,0,2\n",
            &["columns.condition=[g, h]"],
            "0_0 1_0",
            "1 2",
        ),
        (
            "Lipid,Carbons,Area (Max.),a,b\nx,34,9,1,2\n",
            &[],
            " ",
            "1 2",
        ),
        (
            ",wt,,ko,\nmetabolite,0 h,2 h,0 h,2 h\nx,1,2,3,4\n",
            &[],
            "wt wt ko ko",
            "1 2 3 4",
        ),
        ("metabolite,T0,T30\nx,1,2\n", &[], " ", "1 2"),
    ];
    for (text, settings, conditions, values) in cases {
        let call = inspect(text, settings).exits(0);
        assert_eq!(
            [column(&call, 1), column(&call, 4)],
            [conditions, values],
            "{text}"
        );
    }
    assert_eq!(column(&inspect(cases[4].0, &[]), 2), "0 2 0 2");
    assert_eq!(column(&inspect(cases[5].0, &[]), 2), "0 30");
    inspect(
        "sample,role,group,x\na,Unknown,A,1\nb,Standard,,2\nc,Solvent,,3\n",
        &[],
    )
    .says(&["no condition for `b`,", "`role` is `Standard` count"]);
}
