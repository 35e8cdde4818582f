//! Valid inputs for each target, from which both the seeded test and libFuzzer start.

use std::io::Read;

use metaboloom_formats::npy;

use crate::samples::{self, gzip};
use crate::targets::{KEY, SEPARATOR};

pub type Seeds = Vec<Vec<u8>>;

/// A main file and others by name.
pub fn joined(main: impl AsRef<[u8]>, others: &[(&str, &dyn AsRef<[u8]>)]) -> Vec<u8> {
    let mut bytes = main.as_ref().to_vec();
    for (name, more) in others {
        bytes.extend(format!("{SEPARATOR}{name}\n").bytes());
        bytes.extend((*more).as_ref());
    }
    bytes
}

fn each(texts: &[&str]) -> Seeds {
    texts.iter().map(|&text| text.into()).collect()
}

const LONG: &str = "experiment,condition,time,feature,value,sd,imputed
a,fed,0 min,x,1.5,0.1,false\na,fed,1h30min,x,\"1,200.5\",0.1,true\nb,starved,0,x,NA,,\nb,starved,01:30:00,y,<LOD,,\n";
const FEATURES: &str = "feature,mz,rt (min),class\nx,90.05,0.5,acid\ny,193.03,1.5,\n";

pub fn series() -> Seeds {
    let mut seeds = each(&samples::DESCRIBED.map(|(text, _)| text)[3..]);
    seeds.extend(samples::PEAK_TABLES.map(|text| joined(text, &[("samples", &samples::SHEET)])));
    let utf16 = format!("\u{feff}{LONG}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let units = r#"{"time_unit": "hours", "log_base": 2}"#;
    let options = r#"{"columns": {"condition": {"from": "id", "match": "^([a-z]+)_"}, "sample": "id", "experiment": ["id", "rep"]},
        "missing": ["0"], "decimal": "point", "time_unit": "minutes", "layout": "wide", "nucleus": "1H", "field": 600}"#;
    seeds.extend([
        joined(LONG, &[("features", &FEATURES), ("units", &units)]),
        gzip(LONG.as_bytes()),
        utf16,
        b"My study\r\n\r\nTime;x;\xb5 y;Total\r\nh;mM;mM;mM\r\n0;1,5;2;3,5\r\n1;2;3;5\r\n2;2;4;6\r\nMean;1,8;3;4,8\r\n".into(),
        b"sample,subject,Date,group,batch,role,x\ns1,p,2026-01-31 08:30,a,1,,1\ns2,p,1 Feb 2026 1:00 pm,a,1,,2\nQC1,,,,1,qc,3\n".into(),
        b"feature,a_0h_1,a_2h_1,b_0h_1,b_2h_1,blank1\nx,1,2,3,4,0\ny,5,6,7,8,0\n".into(),
        joined("id,rep,time,x\nfed_1,1,1:30,0\nlean_1,2,2,3\n", &[("options", &options)]),
        joined(
            "experiment,time,x\na,0,1\na,1,2\nb,0,3\n",
            &[("samples", &"experiment,condition,dose\na,fed,1\nb,lean,2\n")],
        ),
        joined(
            samples::MAF,
            &[("samples", &samples::STUDY), ("assays", &"Sample Name\tMS Assay Name\na1\tx1\n")],
        ),
    ]);
    seeds
}

pub fn exports() -> Seeds {
    [mwtab(), mztab()].concat()
}

fn mwtab() -> Seeds {
    let names = "METABOLITES_START\nmetabolite_name\tkegg_id\nalanine\tC00041\nMETABOLITES_END\n";
    let binned = samples::MWTAB
        .replace("MS_METABOLITE", "NMR_BINNED")
        .replace("AN1", "AN2")
        .replace("alanine", "0.5...0.54")
        .replace("citrate", "0.54...0.58");
    vec![
        format!("{}{names}", samples::MWTAB).into(),
        samples::MWTAB_JSON.into(),
        joined(
            binned + samples::MWTAB,
            &[("options", &r#"{"sheet": "AN2"}"#)],
        ),
    ]
}

fn mztab() -> Seeds {
    let more = "MTD\tassay[1]-sample_ref\tsample[1]\nMTD\tsample[1]\tliver
SFH\tSMF_ID\texp_mass_to_charge\tretention_time_in_seconds\tabundance_assay[1]\tabundance_assay[2]
SMF\t1\t90.05\t30\t1\t2\nSMF\t2\t193.03\t90\t3\tnull\n";
    let both = samples::MZTAB.replace("SML_ID", "SMF_ID_REFS") + more;
    vec![
        samples::MZTAB.into(),
        joined(&both, &[("options", &r#"{"sheet": "SMF"}"#)]),
        both.into(),
    ]
}

pub fn tables() -> Seeds {
    let spectra = "ppm,0 min,30 min\n3,1,2\n2,3,4\n1,5,6\n";
    let sheet = "experiment,condition,file,interval,nucleus\na,fed,a.csv,,1H\nb,lean,b.csv,2,1H\n";
    let mut seeds = each(&[
        spectra,
        "source,target,weight\nx,y,0.5\ny,z,-1\ny,x,0.5\n",
        "set,member,id,synonyms\nTCA,citrate,m1,citric acid|C00158\nTCA,malate,m1,\n",
        "TCA\tthe cycle\tcitrate\tmalate\nGlycolysis\t\tglucose\tpyruvate\n",
        "pathway,feature_a,feature_b,distance\np,x,y,1\np,y,z,2\np,x,z,inf\n",
        "feature,compound\nx,alanine\ny,\n",
        "feature,p_value,statistic,log2_fold_change\nx,0.001,4,1\ny,,,\n",
        "m.z\tp.value\tt.score\trt\n90.05\t0.01\t2\t30\n193.03\t0.5\t-1\t90\n",
    ]);
    seeds.extend([
        joined(
            sheet,
            &[
                ("kind", &"spectra"),
                ("a.csv", &spectra),
                ("b.csv", &",ppm,s,t\n1,1,1,2\n2,2,3,4\n"),
            ],
        ),
        joined(
            "feature,cluster,ppm\nx,1,2.5\nz,,\n",
            &[("features", &FEATURES)],
        ),
        joined(
            "90.05\t30\t0.01\t2\n193.03\t90\t0.5\t-1\n",
            &[("kind", &"statistics")],
        ),
        joined(
            "# a note\nname|dose\n'=a|1,5\n\"b\nc\"|2\n",
            &[("kind", &"table")],
        ),
    ]);
    seeds
}

pub fn libraries() -> Seeds {
    let couplings = "save_j\nloop_\n_Coupling_constant.Atom_ID_1\n_Coupling_constant.Atom_ID_2\n_Coupling_constant.Val\nH7 H10 7 H8 H10 7\nstop_\nsave_\n";
    each(&[
        "compound,ppm,protons,multiplicity,couplings\nalanine,1.47,3,d,7.2\nalanine,3.77,1,dq,2 7.2\n",
        "compound,group,protons,ppm,couplings,titration,lines\na,1,1,3.7,2:7.2 5,2.3:0.3,\na,2,3,1.4,,,-3:1 3:2\n",
        include_str!("../cases/library/gissmo.xml"),
        include_str!("../cases/library/entry.str"),
        &[include_str!("../cases/library/entry.str"), couplings].concat(),
    ])
}

pub fn vendors() -> Seeds {
    use samples::{BIOCRATES, CHENOMX, MAVEN, METABOLON};
    // With few rows, more of the changes fall in the header.
    let tops = [
        include_str!("../cases/vendors/compound-discoverer.csv"),
        include_str!("../cases/vendors/progenesis.csv"),
        include_str!("../cases/vendors/skyline.csv"),
        include_str!("../cases/vendors/skyline-long.csv"),
    ]
    .map(|text| String::from_iter(text.split_inclusive('\n').take(5)).into());
    let paired = "Sample,Label,x,y\na0,-1,1,2\nb0,-2,3,4\na1,1,5,6\nb1,2,7,8\n";
    let mut seeds = each(&[BIOCRATES, CHENOMX, MAVEN, METABOLON, paired]);
    seeds.extend(tops);
    seeds
}

pub fn formulas() -> Seeds {
    each(&[
        "y ~ condition * factor(time) + (1 | subject)",
        "~ (condition + `body weight`) * spline(time, df = 2) − condition:spline(time, 2)",
        "~ condition / log(“body weight”) + time\ncondition + time",
    ])
}

pub fn reactions() -> Seeds {
    each(&[
        "reaction,equation\nr,glucose + NAD+ -> 2 3PG\ns,(0.5) 3PG <=> C00022 + CO2\n",
        "reaction;equation\nin;∅ → glucose[c]\nout;1,5*pyruvic acid ⟵ 1/2\u{a0}D-glucose+NAD+\n",
        "source,target,reversible\nglucose,x,true\nx,3PG,no\n3PG,HMDB00243; C00022,\n",
    ])
}

pub fn nested() -> Seeds {
    let outer = "params: {n: 2, table: s.csv, more: {a: [1, b]}}
steps:\n  a: {uses: workflow, path: inner.yaml, seed: 3, inputs: {data: '{{params.table}}'}, params: {modes: '{{params.n}}'}}
  b: {uses: command, in: {x: a.modes.scores}, out: {o: o}, run: 'echo {{params.more.a}} {{in.x}} > {{out.o}}'}\n";
    let inner = "params: {modes: 1}\ninputs: {data: null}\nsteps:\n  modes: {uses: fpca, from: data, components: '{{params.modes}}'}\n";
    let params = "n: 3\ntable: \"s.csv\"\nmore: {a: [2.5, 'c d']}\n";
    vec![
        joined(outer, &[("inner.yaml", &inner)]),
        joined(outer, &[("inner.yaml", &inner), ("params", &params)]),
    ]
}

pub fn workbook() -> Seeds {
    let packed = samples::workbook(&[("merged", samples::WIDE), ("empty", "")]);
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(&packed)).unwrap();
    let mut unpacked = String::new();
    for entry in 0..archive.len() {
        let name = archive.name_for_index(entry).unwrap().unwrap().to_string();
        unpacked += &format!("{SEPARATOR}{name}\n");
        let mut file = archive.by_index(entry).unwrap();
        file.read_to_string(&mut unpacked).unwrap();
    }
    let row = r#"<row r="6"><c r="B6" t="s"><v>0</v></c><c s="1"><v>46053.5</v></c><c t="b"><f t="shared" si="0" ref="D6:D7">A1</f><v>1</v></c><c t="e"><v>#N/A</v></c></row></sheetData><merge"#;
    let strings = r#"<sst uniqueCount="1"><si><r><t>a_x000D_</t></r></si></sst>"#;
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm"/></numFmts><cellXfs><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    let typed = joined(
        unpacked.replace("</sheetData><merge", row),
        &[
            ("xl/sharedStrings.xml", &strings),
            ("xl/styles.xml", &styles),
            ("options", &r#"{"sheet": "1"}"#),
        ],
    );
    vec![unpacked.into(), typed, packed]
}

pub const ACQUS: &str = "##$DATE= 1000\n##$NUC1= <1H>\n##$TD= 128\n##$SW_h= 400\n##$BYTORDA= 1\n##$SFO1= 100.001\n##$BF1= 100
##$NS= 2\n##$NC= -1\n##$RG= 8\n##$AQ_mod= 3\n##$DTYPA= 0\n##$GRPDLY= 0\n##$DECIM= 2\n##$DSPFVS= 13\n";
pub const PROCS: &str = "##$SI= 4\n##$XDIM= 2\n##$BYTORDP= 1\n##$DTYPP= 0\n##$NC_proc= -1\n##$OFFSET= 4\n##$SF= 100\n##$SW_p= 400\n";

pub fn signal() -> Vec<u8> {
    let point =
        |at: i32| (1000 * [1, 0, 0, 1, -1, 0, 0, -1][at as usize % 8] / (8 + at)).to_be_bytes();
    (0..128).flat_map(point).collect()
}

pub fn spectrometer() -> Seeds {
    let values = |count: i32| Vec::from_iter((1..=count).flat_map(i32::to_be_bytes));
    let second = "##$SI= 2\n##$XDIM= 2\n##$TD= 2\n##$FT_mod= 0\n##$FnMODE= 1\n";
    let header = [1, 1, 128, 4, 512, 540, 0, 1].map(i32::to_be_bytes);
    let varian = [header.as_flattened(), &[0; 28], &signal()].concat();
    let procpar = "sw 400,sfrq 100,rfl 50,rfp 0,ni 1,tn \"H1\",array \"pad\",pad 1,nt 2,d1 1,at 1,gain 8,time_run \"20260131T083000\"";
    let procpar = procpar.split(',');
    let procpar = String::from_iter(
        procpar.map(|pair| pair.replace(' ', " 1 1 0 0 0 2 1 0 1 64\n1 ") + "\n0\n"),
    );
    let phases = r#"{"fid": {"phase0": 0, "phase1": 10, "size": 64}, "nucleus": "1H"}"#;
    let folder = |files: &[(&str, &dyn AsRef<[u8]>)]| joined("", files);
    vec![
        folder(&[
            ("/1/acqus", &ACQUS),
            ("/1/pdata/1/procs", &PROCS),
            ("/1/pdata/1/1r", &values(4)),
            ("/2/acqus", &"##$DATE= 2000\n"),
            (
                "/2/pdata/1/procs",
                &PROCS.replace("OFFSET= 4", "OFFSET= 4.5"),
            ),
            ("/2/pdata/1/1r", &values(4)),
        ]),
        folder(&[
            ("/acqu2s", &second),
            ("/pdata/1/procs", &PROCS),
            ("/pdata/1/proc2s", &second),
            ("/pdata/1/2rr", &values(8)),
        ]),
        folder(&[("/acqus", &ACQUS), ("/fid", &signal())]),
        folder(&[
            ("/acqus", &ACQUS),
            ("/acqu2s", &second),
            ("/ser", &signal().repeat(2)),
            ("options", &phases),
        ]),
        folder(&[
            ("/a.fid/procpar", &procpar),
            ("/a.fid/fid", &varian),
            ("options", &phases),
        ]),
        folder(&[("/1.dx", &JCAMP), ("/2.dx", &JCAMP), ("/notes", &"none")]),
    ]
}

pub fn spectra() -> Seeds {
    [nmrpipe(), jcamp(), nmrml()].concat()
}

fn nmrpipe() -> Seeds {
    let file = |dimensions: f32, is_real: f32, bytes: fn(f32) -> [u8; 4]| {
        let mut floats = [0.0; 520];
        let header = [
            (2, 2.345),
            (9, dimensions),
            (56, is_real),
            (99, 4.0),
            (100, 400.0),
            (119, 100.0),
            (219, 2.0),
            (220, 1.0),
        ];
        for (position, value) in header {
            floats[position] = value;
        }
        floats.into_iter().flat_map(bytes).collect()
    };
    vec![
        file(1.0, 0.0, f32::to_le_bytes),
        file(2.0, 1.0, f32::to_be_bytes),
    ]
}

pub const JCAMP: &str = "##TITLE=\n##XUNITS=PPM\n##FIRSTX=4\n##LASTX=1\n##NPOINTS=4\n##XYDATA=(X++(Y..Y))\n1A0KT\n3A4c\n##END=";

fn jcamp() -> Seeds {
    let tuples = "##TITLE=a\r\n##DATA TYPE=LINK\r\n##TITLE=b $$ note\n##DATA TYPE=NMR SPECTRUM\n##NUM DIM=1\n##.OBSERVE FREQUENCY=100
##.OBSERVE NUCLEUS=^1H\n##.SHIFT REFERENCE=INTERNAL, D2O, 1, 4\n##$OFFSET=4\n##UNITS=HZ, A\n##FIRST=300, 1\n##LAST=0, 1\n##VAR_DIM=4, 4
##FACTOR=1, 0.5\n##DATA TABLE=(X++(R..R)), XYDATA\n3 1E+1,1.2e1\n1-3+0\n##END=\n##END=";
    each(&[JCAMP, tuples])
}

fn nmrml() -> Seeds {
    let plain = r#"<nmrML><acquisitionNucleus name="hydrogen atom"/><irradiationFrequency value="6e8" unitName="hertz"/>
<spectrum1D numberOfDataPoints="2"><spectrumDataArray compressed="false" byteFormat="float32">AACAPwAAAEA=</spectrumDataArray>
<xAxis unitName="ppm" startValue="2" endValue="0"/></spectrum1D></nmrML>"#;
    let packed = plain
        .replace("false", "true")
        .replace("AACAPwAAAEA=", "eJxjYGiwZ2BgcAAABIMBAA==");
    each(&[plain, &packed])
}

/// One tagged element of a MAT-file.
pub fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [
        &kind.to_le_bytes(),
        &(data.len() as u32).to_le_bytes(),
        data,
    ]
    .concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

pub fn doubles(values: &[f64]) -> Vec<u8> {
    element(
        9,
        &Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes())),
    )
}

/// Its shape is stored as doubles, which the format allows of any numbers.
pub fn variable(class: u8, shape: [f64; 2], name: &str, body: &[u8]) -> Vec<u8> {
    let heading = [
        element(6, &[class, 0, 0, 0]),
        doubles(&shape),
        element(1, name.as_bytes()),
    ];
    element(14, &[&heading.concat(), body].concat())
}

pub fn mat_file(variables: &[Vec<u8>]) -> Vec<u8> {
    [&[b' '; 124][..], b"\0\x01IM", &variables.concat()].concat()
}

pub fn mat() -> Seeds {
    let cells = |name: &str, texts: &[&str]| {
        let text = |text: &&str| {
            variable(
                4,
                [1.0, text.len() as f64],
                "",
                &element(16, text.as_bytes()),
            )
        };
        variable(
            1,
            [1.0, texts.len() as f64],
            name,
            &Vec::from_iter(texts.iter().flat_map(text)),
        )
    };
    let series = [
        variable(
            6,
            [3.0, 2.0],
            "X",
            &doubles(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
        ),
        variable(6, [1.0, 3.0], "time", &doubles(&[0.0, 1.0, 2.0])),
        cells("mets", &["x", "y"]),
    ];
    let sparse = [&[0.0, 1.0][..], &[0.0, 2.0], &[-1.0, 1.0]].map(doubles);
    let model = [
        element(5, &12_i32.to_le_bytes()),
        element(
            1,
            b"mets\0\0\0\0\0\0\0\0rxns\0\0\0\0\0\0\0\0metFormulas\0S\0\0\0\0\0\0\0\0\0\0\0",
        ),
        cells("", &["a[c]", "b[c]"]),
        cells("", &["r"]),
        cells("", &["CH4O", "CH2O"]),
        variable(5, [2.0, 1.0], "", &sparse.concat()),
    ];
    vec![
        include_bytes!("../cases/matlab/struct.mat").into(),
        include_bytes!("../cases/matlab/struct-array.mat").into(),
        joined(
            include_bytes!("../cases/matlab/two-matrices.mat"),
            &[("options", &r#"{"variables": {"intensities": "X"}}"#)],
        ),
        mat_file(&series),
        mat_file(&[variable(2, [1.0, 1.0], "model", &model.concat())]),
    ]
}

pub fn models() -> Seeds {
    use samples::{COBRA, JMS, PYTHON, SBML, YAML};
    let mut seeds = each(&[
        SBML,
        COBRA,
        YAML,
        JMS,
        PYTHON,
        include_str!("../cases/revisions/chain.json"),
    ]);
    let compounds = "id,name,formula,mass,charge,synonyms\nglc,Glucose,C6H12O6,,,\ng6p,,C6H11O9P,260.03,-2,C00092|G6P\n";
    seeds.push(joined(
        "Glycolysis\t\tglucose\tC00092\n",
        &[("compounds", &compounds)],
    ));
    seeds
}

pub fn workflow() -> Seeds {
    let yaml = "metaboloom: 1\nseed: 3\ndescription: >\n  A study\nrelocate: {a/b: c}
inputs:\n  data: {path: s.csv, samples: s.csv, time_unit: hours, columns: {condition: {from: id, match: '^(a|b)+'}}}
  far: {url: 'https://example.org/a.csv', sha256: HASH}
steps:\n  a: &base\n    uses: smooth\n    from: data\n    resources: {cpus: 2, memory: 8GB, time: 1h30m}
  b: {<<: *base, from: far}
  c: {uses: command, each: {n: {range: [1, 2]}}, in: {x: a}, out: {o: o.csv}, env: {N: \"{{each.n}}\"}, run: 'cp {{in.x}} {{out.o}}'}
  d: {uses: collect, from: c.o}\n".replace("HASH", KEY);
    let toml = "seed = 0x10\ninputs.data = \"s.csv\"\n[steps.a]\nuses = 'transform'\nfrom = \"data\"\nwide = true\n[[steps.a.do]]\nlog = { offset = 1.5 }\n";
    let profile = "partition: batch\nsbatch: [--constraint=zen4]\nsetup:\n  - module load R\nmax_jobs: 200\njob_length: 5m\npoll: 1-02:00:05\ncontroller_memory: 2G\n";
    let mut seeds = vec![
        joined(
            &yaml,
            &[
                ("set", &"c.n=5"),
                ("set", &"inputs.data.missing=[x, 'y']"),
                ("set", &"inputs.far=s.csv"),
            ],
        ),
        yaml.into(),
        joined("", &[("toml", &toml), ("set", &"a.do.1.log.offset=2")]),
        joined(profile, &[("profile", &"")]),
    ];
    // Every kind of step, a paragraph at a time.
    let all = include_str!("../cases/revisions/w.yaml");
    let is_file = |word: &str| word.contains(".csv") || word.contains(".json");
    let words = all
        .split(' ')
        .map(|word| match is_file(word) && !word.starts_with("said") {
            true => format!(
                "s.csv{}",
                word.trim_start_matches(|letter| !",]}\n".contains(letter))
            ),
            false => word.into(),
        });
    let all = Vec::from_iter(words).join(" ");
    let paragraphs = Vec::from_iter(all.split_once("steps:\n").unwrap().1.split("\n\n"));
    let steps = [
        &paragraphs[..2],
        &paragraphs[2..3],
        &paragraphs[3..4],
        &paragraphs[4..],
    ];
    seeds.extend(steps.map(|steps| format!("steps:\n{}", steps.join("\n")).into()));
    seeds
}

pub fn phrases() -> Seeds {
    each(&[
        "-1.234,5",
        "1h30min|Day 3|t = 5 h|01:30:00",
        "15 Jan 2026 8:00 pm|31/01/26|2026-01-31T08:30:00+01:00",
        "C6H11O9P",
        "[2M+ACN-H2O+2H]2+",
        "M(C13)+H[1+]",
        "1-02:00:05",
        "1.5 KiB",
        "# it's\necho \"$(cat {{in.a}})\" $(( ({{each.x}} << 1) )) `pwd` {{cpus}}\ncat <<-'END' > {{ out.b }}\n\tit's\n\tEND\n",
    ])
}

pub const CLAIM: &str = r#"{"format":1,"job_name":"mbl-a-1","workflow":"w","user_id":1,"step":"a","elements":[["HASH"]],"objects":[],
"made":{"secs_since_epoch":1,"nanos_since_epoch":0},"attempt":{"tries":1}}"#;
pub const MANIFEST: &str = r#"{"format":1,"workflow":"w.yaml","files":{"a/b.csv":{"blake3":"HASH","object":"HASH","is_figure":true}}}"#;

pub fn records() -> Seeds {
    let origin = r#""version":"0.1.0","host":"h","user":"u","cpu_features":["avx"],"started":"2026-01-31T08:30:00.000+00:00","ended":"2026-01-31T09:30:00.000+00:00""#;
    let artifact = r#""kind":"series","parts":[{"suffix":".csv","blake3":"HASH","size":3}]"#;
    let task = r#"{"format":1,"key":"HASH","outputs":[["a",{ARTIFACT}]],"warnings":[{"cause":"a","remedy":"b"}],"log":null,"origin":{ORIGIN},"walk":[["a","b"]]}"#;
    let run = r#"{"format":1,"status":"ok",ORIGIN,"workflow":{"path":"w.yaml","has_absolute_paths":false,"text":"","overrides":[],"working_folder":""},
"files":[{"location":"s.csv","blake3":"HASH","size":3}],"steps":[{"name":"a","kind":"smooth","connections":[],"methods":[],"sweeps":[["n",["1"]]],"citations":[]}],
"tasks":[{"step":"a","task":"a","kind":"smooth","state":"ran","key":"HASH","parameters":{"x":0.5},"seed":1,"inputs":[{"port":"from",ARTIFACT}],
"outputs":[{"name":"curves","path":"a/curves",ARTIFACT}],"warnings":[],ORIGIN}]}"#;
    let journal = r#"{"start":{"format":1,"workflow":"w.yaml","owner":"1.2.3.elsewhere.invalid","started":"2026"}}
{"task":{"task":"a","step":"a","state":"failed","key":"HASH","forced":true,"error":{"cause":"a","remedy":"b"},"live_log":"tmp/a"}}
{"end":{"status":"failed","ended":"2026"}}"#;
    let filled = |text: &str| {
        text.replace("ORIGIN", origin)
            .replace("ARTIFACT", artifact)
            .replace("HASH", KEY)
            .into()
    };
    let mut seeds: Seeds = [task, run, journal, CLAIM, MANIFEST].map(filled).into();
    seeds.push(npy::write(&[2, 1], &[1.0, 2.0]));
    seeds
}
