//! Spectra in the formats of spectrometers and NMR programs.

use std::fs;
use std::path::Path;

use crate::common::{repository, shared};
use crate::workspace::{Call, Row, Workspace, number};

/// Spectra as `inspect --csv` prints them, turned to run from high ppm to low, as the files do.
struct Read {
    times: Vec<f64>,
    ppm: Vec<f64>,
    rows: Vec<Vec<f64>>,
}

fn inspect(path: &Path, more: &[&str]) -> Call {
    Workspace::new().call(&[&["inspect", path.to_str().unwrap()], more].concat())
}

#[track_caller]
fn read(path: &Path, more: &[&str]) -> Read {
    let table = inspect(path, &[&["--csv"], more].concat()).exits(0).stdout;
    let numbers =
        |line: &str| Vec::from_iter(line.split(',').filter_map(|cell| cell.parse::<f64>().ok()));
    let (header, body) = table.split_once('\n').unwrap();
    let (times, lines) = (
        numbers(header),
        Vec::from_iter(body.lines().rev().map(numbers)),
    );
    let column = |column: usize| Vec::from_iter(lines.iter().map(|line| line[column]));
    Read {
        ppm: column(0),
        rows: (1..=times.len()).map(column).collect(),
        times,
    }
}

impl Read {
    /// The row, the point and the value.
    fn maximum(&self) -> (usize, usize, f64) {
        let all = self.rows.iter().enumerate().flat_map(|(row, values)| {
            values
                .iter()
                .enumerate()
                .map(move |(point, &value)| (row, point, value))
        });
        all.reduce(|best, next| if next.2 > best.2 { next } else { best })
            .unwrap()
    }

    #[track_caller]
    fn assert_axis(&self, expected: &Row) {
        assert_eq!(self.ppm.len() as f64, number(expected, "points"));
        assert!(
            (self.ppm[0] - number(expected, "first_ppm")).abs() < 2e-5,
            "{} in {expected:?}",
            self.ppm[0]
        );
        assert!(
            (self.ppm[self.ppm.len() - 1] - number(expected, "last_ppm")).abs() < 2e-5,
            "{expected:?}"
        );
    }
}

fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-7 * expected.abs()
}

fn expectations(folder: &Path) -> Vec<Row> {
    csv::Reader::from_path(folder.join("expected.csv"))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn bruker_and_nmrpipe_files_read_as_nmrglue_reads_them() {
    let Some(folder) = shared("data/formats-nmr") else {
        return;
    };
    for expected in expectations(&folder) {
        let path = folder.join(&expected["path"]);
        if expected["path"] == "bruker/true-2d" {
            inspect(&path, &[]).exits(2).says(&["true 2D spectrum"]);
            continue;
        }
        let found = read(&path, &[]);
        found.assert_axis(&expected);
        let acquired = if expected["path"].contains("inversion") {
            10.0
        } else {
            number(&expected, "rows")
        };
        let (row, point, value) = found.maximum();
        assert_eq!(
            [found.rows.len(), row, point].map(|count| count as f64),
            [
                acquired,
                number(&expected, "max_row"),
                number(&expected, "max_index")
            ]
        );
        assert!(
            is_close(value, number(&expected, "max_value"))
                && is_close(found.rows[0][0], number(&expected, "first_value")),
            "{expected:?}"
        );
    }
    inspect(&folder.join("nmrpipe/1d_data.ft"), &[]).prints(&["NMRPipe", "13C; 125.7 MHz"]);
    inspect(&folder.join("bruker/float64-fid-only"), &[])
        .exits(0)
        .says(&["1 raw signal had"]);
}

#[test]
fn jcamp_nmrml_and_matlab_files_give_their_known_values() {
    let Some(folder) = shared("data/formats-nmr") else {
        return;
    };
    let cases = [
        (
            "jcamp/aspirin_bruker_ntuples.dx",
            32768,
            (0, 27074, 440519097.0 / 4.0),
            15.47866,
        ),
        (
            "jcamp/rutin_mnova_link.jdx",
            52430,
            (0, 43318, 0.120903),
            7604.450042 / 399.782198,
        ),
        ("jcamp/varian_ppm.jdx", 16384, (0, 6969, 127.42), 16.08953),
        (
            "matlab/HnotNorm.mat",
            32768,
            (5, 32767 - 11317, 1045.902),
            11.05299,
        ),
    ];
    for (path, points, (row, point, value), first_ppm) in cases {
        let found = read(&folder.join(path), &[]);
        let maximum = found.maximum();
        // To the digits that are published.
        let decimals = f64::to_string(&value)
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len());
        assert_eq!(
            (found.ppm.len(), maximum.0, maximum.1),
            (points, row, point),
            "{path}"
        );
        assert!(
            format!("{:.decimals$}", maximum.2) == value.to_string()
                && (found.ppm[0] - first_ppm).abs() < 2e-5,
            "{path}: {maximum:?} {}",
            found.ppm[0]
        );
    }
    let (xml, bruker) = (
        read(&folder.join("nmrml/ADG10003u_007.nmrML"), &[]),
        read(&folder.join("bruker/urine"), &[]),
    );
    inspect(&folder.join("nmrml/ADG10003u_007.nmrML"), &[]).says(&["between 2^28 and 2^29"]);
    assert!(xml.rows == bruker.rows && (xml.ppm[65535] - bruker.ppm[65535]).abs() < 2e-5);
}

#[test]
fn an_interleaved_bruker_folder_gives_each_nucleus_on_one_clock() {
    let Some(folder) = shared("data/bruker-interleaved-series") else {
        return;
    };
    inspect(&folder, &[])
        .exits(2)
        .says(&["`13C`, `31P`, `1H`", "pick one with `nucleus`"]);
    let all = expectations(&folder);
    // Half of the scans, each a delay and a recording, before the end.
    let middle = |row: &Row| {
        let duration = match &*row["nucleus"] {
            "13C" => 128.0 * (4.1 + 0.59994),
            "31P" => 256.0 * (4.4 + 0.59994),
            _ => 160.0 * (2.0 + 0.9999),
        };
        number(row, "unix_time") - duration / 2.0
    };
    for nucleus in ["13C", "31P", "1H"] {
        let found = read(&folder, &["--set", &format!("nucleus={nucleus}")]);
        let expected = Vec::from_iter(all.iter().filter(|row| row["nucleus"] == nucleus));
        assert_eq!(found.rows.len(), 8);
        for ((expected, values), time) in expected.into_iter().zip(&found.rows).zip(&found.times) {
            found.assert_axis(expected);
            assert!(
                is_close(
                    values[number(expected, "max_index") as usize],
                    number(expected, "max_value")
                ),
                "{expected:?}"
            );
            let since_first = middle(expected) - middle(&all[0]);
            assert!((time * 3600.0 - since_first).abs() < 0.1, "{expected:?}");
        }
    }
}

#[test]
fn an_nmrpipe_series_equals_its_table() {
    let Some(folder) = shared("data/cdiff-hrmas-1h") else {
        return;
    };
    let (pipe, table) = (
        read(&folder.join("spectra.ft2"), &[]),
        read(&folder.join("spectra.csv"), &[]),
    );
    assert!(
        pipe.rows == table.rows
            && pipe
                .ppm
                .iter()
                .zip(&table.ppm)
                .all(|(a, b)| (a - b).abs() < 2e-5)
    );
}

fn write_bruker(workspace: &Workspace, number: u32, nucleus: &str, offset: f64, values: [i32; 4]) {
    let folder = format!("run/{number}");
    workspace.write(
        &format!("{folder}/acqus"),
        format!(
            "##$DATE= {}\r\n##$NUC1= <{nucleus}>\r\n",
            1000 + 1800 * number
        ),
    );
    workspace.write(&format!("{folder}/pdata/1/procs"), format!("##$SI= 4\n##$BYTORDP= 1\n##$NC_proc= -1\n##$OFFSET= {offset}\n##$SF= 100\n##$SW_p= 400\n"));
    workspace.write(
        &format!("{folder}/pdata/1/1r"),
        values.map(i32::to_be_bytes).concat(),
    );
}

#[test]
fn a_sheet_picks_each_nucleus_and_axes_that_differ_are_joined() {
    let workspace = Workspace::new();
    write_bruker(&workspace, 1, "13C", 4.0, [2, 2, 2, 2]);
    write_bruker(&workspace, 2, "1H", 4.0, [8, 6, 4, -2]);
    write_bruker(&workspace, 10, "1H", 4.5, [20, 40, 60, 80]);
    workspace.write(
        "sheet.csv",
        "experiment,file,nucleus\nh,run,1H\nc,run,13C\n",
    );
    let call = |more: &[&str]| workspace.call(&[&["inspect", "sheet.csv", "--csv"], more].concat());
    assert_eq!(
        call(&[]).stdout,
        "experiment,condition,nucleus,field\nh,,1H,100\nc,,13C,100\n"
    );
    let protons =
        call(&["--experiment", "h", "--set", "time_unit=minutes"]).says(&["run: the axis differs"]);
    assert_eq!(protons.stdout, "ppm,30,270\n2,2,35\n3,3,25\n4,4,15\n");
    workspace.write("run/2/pdata/1/1r", [0; 15]);
    call(&[])
        .exits(2)
        .says(&["run: `2/pdata/1/1r`: it has 15 bytes"]);
}

#[test]
fn a_tiled_series_of_floats_is_read_without_its_unacquired_rows() {
    let workspace = Workspace::new();
    workspace.write("e/pdata/1/procs", "##$SI= 4\n##$XDIM= 2\n##$BYTORDP= 0\n##$DTYPP= 2\n##$OFFSET= 4\n##$SF= 100\n##$SW_p= 400\n");
    workspace
        .write("e/pdata/1/proc2s", "##$SI= 4\n##$XDIM= 2\n##$FT_mod= 0\n")
        .write("e/acqu2s", "##$TD= 3\n");
    let tiles = [1, 2, 5, 6, 3, 4, 7, 8, 9, 10, 99, 99, 11, 12, 99, 99];
    workspace.write(
        "e/pdata/1/2rr",
        tiles.map(|value| f64::from(value).to_le_bytes()).concat(),
    );
    assert_eq!(
        read(&workspace.path("e"), &[]).rows,
        [
            [1.0, 2.0, 3.0, 4.0],
            [5.0, 6.0, 7.0, 8.0],
            [9.0, 10.0, 11.0, 12.0]
        ]
    );
}

/// The files were written by SciPy's `savemat`, each with the spectra 1 2 3 and 4 5 6 at 7, 8 and 9 ppm.
#[test]
fn matlab_structs_are_read_and_a_doubt_names_the_option() {
    let case = |name: &str| repository("tests/cases/matlab").join(name);
    for (name, more) in [
        ("struct.mat", &[][..]),
        ("struct-array.mat", &[]),
        ("two-matrices.mat", &["--set", "variables.intensities=X"]),
    ] {
        let found = read(&case(name), more);
        assert_eq!(
            (found.ppm, found.times),
            (vec![9.0, 8.0, 7.0], vec![0.5, 2.0]),
            "{name}"
        );
        assert_eq!(found.rows, [[3.0, 2.0, 1.0], [6.0, 5.0, 4.0]], "{name}");
    }
    inspect(&case("two-matrices.mat"), &[])
        .exits(2)
        .says(&["among `X`, `XN`", "variables: {intensities: NAME}"]);
    let (workspace, mut bytes) = (Workspace::new(), fs::read(case("struct.mat")).unwrap());
    bytes[125] = 2;
    inspect(&workspace.write("new.mat", bytes).path("new.mat"), &[])
        .exits(2)
        .says(&["version 7.3", "'-v7'"]);
}
