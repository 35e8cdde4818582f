//! Small files of our own making, for the end-to-end tests and as the seeds of the fuzz targets.

use std::io::Write;

pub const SHEET: &str = "file name\tgroup\na1.mzML\tfed\na2.mzML\tfed\nb1.mzML\tstarved\n";

pub const MAVEN: &str = "label,metaGroupId,groupId,goodPeakCount,medMz,medRt,maxQuality,isotopeLabel,compound,compoundId,formula,expectedRtDiff,ppmDiff,parent,a,b\n,1,1,2,88.04,5.1,0.8,C12 PARENT,alanine,C00041,C3H7NO2,0,1.2,88.04,10,20\n,1,2,2,89.04,5.1,0.8,C13-label-1,alanine,C00041,C3H7NO2,0,1.1,88.04,1,2\n";
pub const BIOCRATES: &str = "Concentration [µM],,,,,,\nPlate Bar Code,Sample Type,Sample Identification,Measurement Time,alanine,alanine Status,C0\n,,,Class,aminoacids,,acylcarnitines\n,,,LOD (calc.) 1/1 [µM],1,,4\n11,Standard L1,cal,2020.01.02,5,Valid,5\n11,Sample,a,2020.01.02,10,Valid,< LOD\n11,Sample,b,2020.01.02,20,Valid,30\n";
pub const CHENOMX: &str = "Profiled Data Type\tConcentrations (mM)\t\t\nExport Date\t2020\t\t\n\tpH\talanine\tlactate\nHMDB Accession Number\t\tHMDB00161\tHMDB00190\nKEGG Compound ID\t\tC00041\tC00186\na.cnx\t7.0\t10\t1\nb.cnx\t7.1\t20\t2\n";
pub const METABOLON: &str = ",,,SAMPLE_NAME,X-1,X-2\n,,,CLIENT_IDENTIFIER,a,b\nPATHWAY_SORTORDER,BIOCHEMICAL,SUPER_PATHWAY,Group   HMDB_ID,fed,fasted\n1,alanine,Amino Acid,HMDB00161,10,20\n2,lactate,Carbohydrate,HMDB00190,1,2\n";

pub const MWTAB: &str = "#METABOLOMICS WORKBENCH STUDY_ID:ST0 ANALYSIS_ID:AN1
SUBJECT_SAMPLE_FACTORS  \t-\ta1\tDiet:fed | Tissue:liver\t
SUBJECT_SAMPLE_FACTORS  \t-\ta2\tDiet:fed | Tissue:liver\tweight=3
SUBJECT_SAMPLE_FACTORS  \t-\tb1\tDiet:starved | Tissue:liver
MS_METABOLITE_DATA_START
Samples\ta1\ta2\tb1
Factors\tDiet:fed\tDiet:fed\tDiet:starved
alanine\t1.5\t2.5\t3.5
citrate\t40\t\t60
MS_METABOLITE_DATA_END
";
pub const MWTAB_JSON: &str = r#"{"METABOLOMICS WORKBENCH": {}, "SUBJECT_SAMPLE_FACTORS": [
 {"Sample ID": "a1", "Factors": {"Diet": "fed"}}, {"Sample ID": "a2", "Factors": {"Diet": "fed"}}, {"Sample ID": "b1", "Factors": {"Diet": "starved"}}],
 "MS_METABOLITE_DATA": {"Data": [{"Metabolite": "alanine", "a1": "1.5", "a2": 2.5, "b1": "3.5"}, {"Metabolite": "citrate", "b1": "60", "a1": "40"}]}}"#;
pub const MZTAB: &str = "MTD\tmzTab-version\t2.0.0-M
MTD\tassay[1]\ta1
MTD\tassay[2]\ta2
MTD\tassay[3]\tb1
MTD\tstudy_variable[1]\tfed
MTD\tstudy_variable[1]-assay_refs\tassay[1] | assay[2]
MTD\tstudy_variable[2]\tstarved
MTD\tstudy_variable[2]-assay_refs\tassay[3]

SMH\tSML_ID\tchemical_name\tabundance_assay[1]\tabundance_assay[2]\tabundance_assay[3]\tabundance_study_variable[1]
SML\t1\talanine\t1.5\t2.5\t3.5\t2
SML\t2\tcitrate\t40\tnull\t60\t40
";
pub const MSDIAL: &str = "\t\tClass\tfed\tfed\tstarved\tNA
\t\tFile type\tSample\tSample\tSample\tNA
\t\tBatch ID\t1\t1\t1\tAverage
Alignment ID\tAverage Rt(min)\tAverage Mz\ta1\ta2\tb1\tfed
alanine\t0.5\t90.05\t1.5\t2.5\t3.5\t2
citrate\t1.5\t193.03\t40\tnull\t60\t40
";
pub const WIDE: &str =
    "Name,Diet,alanine,citrate\na1,fed,1.5,40\na2,fed,2.5,<LOD\nb1,starved,3.5,60\n";

/// Files that describe their own samples, each with what `inspect` calls it.
pub const DESCRIBED: [(&str, &str); 9] = [
    (MWTAB, "mwTab"),
    (MWTAB_JSON, "mwTab as JSON"),
    (MZTAB, "mzTab-M"),
    (MSDIAL, "MS-DIAL"),
    (WIDE, "wide"),
    (
        "Sample,a1,a2,b1\nLabel,fed,fed,starved\nalanine,1.5,2.5,3.5\ncitrate,40,N.D.,60\n",
        "MetaboAnalyst",
    ),
    (
        ",fed,,starved\nmetabolite,a1,a2,b1\nalanine,1.5,2.5,3.5\ncitrate,40,,60\n",
        "above the header",
    ),
    (
        "\"Diet\" \"alanine\" \"citrate\"\n\"a1\" \"fed\" 1.5 40\n\"a2\" \"fed\" 2.5 NA\n\"b1\" \"starved\" 3.5 60\n",
        "spaces",
    ),
    (
        "sample;treatment;Metabolite;Conc (mM)\na1;fed;alanine;1,5\na1;fed;citrate;40\na2;fed;alanine;2,5\nb1;starved;alanine;3,5\nb1;starved;citrate;60\n",
        "long",
    ),
];

/// The peak tables of MZmine 2 and 3, asari, XCMS and a spreadsheet, which [`SHEET`] describes.
pub const PEAK_TABLES: [&str; 5] = [
    "row ID,row m/z,row retention time,row CCS,a1.mzML Peak height,a1 Peak area,a2 Peak area,b1 Peak area,\nalanine,90.05,0.5,7,9,1.5,2.5,3.5,\ncitrate,193.03,1.5,7,9,40,,60,\n",
    "id,area,rt,mz,datafile:a1:area,datafile:a1:rt,datafile:a2:area,datafile:b1:area\nalanine,9,0.5,90.05,1.5,0.5,2.5,3.5\ncitrate,9,1.5,193.03,40,1.5,,60\n",
    "id_number\tmz\trtime\tsnr\tdetection_counts\ta1\ta2\tb1\nalanine\t90.05\t30\t9\t3\t1.5\t2.5\t3.5\ncitrate\t193.03\t90\t9\t2\t40\t\t60\n",
    "mzmed\tmzmin\trtmed\tnpeaks\tfed\tstarved\ta1\ta2\tb1\tpcgroup\nalanine\t90.05\t90\t30\t3\t2\t1\t1.5\t2.5\t3.5\t1\ncitrate\t193.03\t193\t90\t2\t1\t1\t40\tNA\t60\t2\n",
    "Compound,m/z,RT [min],a1,a2,fed mean,b1,p-value,log2FC\nalanine,90.05,0.5,1.5,2.5,2,3.5,0.1,1\ncitrate,193.03,1.5,40,,40,60,0.2,1\n",
];

pub const MAF: &str = "database_identifier\tmetabolite_identification\tcharge\tx1\ta2\tb1\nCHEBI:1\talanine\t1\t1.5\t2.5\t3.5\n\tcitrate\t1\t40\t\t60\n";
pub const STUDY: &str = "Source Name\tProtocol REF\tSample Name\tFactor Value[Diet]\tTerm Source REF\tTerm Source REF\np\tx\ta1\tfed\t\t\nq\tx\ta2\tfed\t\t\nr\tx\tb1\tstarved\t\t\n";

pub const COBRA: &str = r#"{"metabolites": [
  {"id": "glc__D_e", "name": "D-Glucose", "formula": "C6H12O6", "charge": 0, "compartment": "e"},
  {"id": "glc__D_c", "name": "D-Glucose", "formula": "C6H12O6", "charge": 0, "compartment": "c"},
  {"id": "g6p_c", "name": "G6P & co", "formula": "C6H11O9P", "charge": "-2", "compartment": "c", "annotation": {"kegg.compound": ["C00092"]}},
  {"id": "atp_c", "name": "ATP", "formula": "C10H12N5O13P3", "charge": -4, "compartment": "c"}],
 "reactions": [
  {"id": "GLCt", "metabolites": {"glc__D_e": -1, "glc__D_c": 1}},
  {"id": "HEX", "metabolites": {"glc__D_c": -1, "atp_c": -1, "g6p_c": 1}, "subsystem": "Glycolysis", "annotation": {"ec-code": "2.7.1.1"}}]}"#;

pub const SBML: &str = r#"<?xml version="1.0"?><sbml><model><listOfSpecies>
<species id="M_glc__D_e" name="D-Glucose" compartment="e" fbc:chemicalFormula="C6H12O6" fbc:charge="0"/>
<species id="M_glc__D_c" name="D-Glucose" compartment="c" fbc:chemicalFormula="C6H12O6" fbc:charge="0"/>
<species id="M_g6p_c" name="G6P &amp; co" compartment="c" fbc:chemicalFormula="C6H11O9P" fbc:charge="-2">
  <rdf:li rdf:resource="https://identifiers.org/kegg.compound/C00092"/></species>
<species id="M_atp_c" name="ATP" compartment="c"/></listOfSpecies><listOfReactions>
<reaction id="R_HEX"><listOfReactants><speciesReference species="M_glc__D_c"/><speciesReference species="M_atp_c"/></listOfReactants>
  <listOfProducts><speciesReference species="M_g6p_c"/></listOfProducts></reaction></listOfReactions>
<groups:group groups:id="g1" groups:name="Glycolysis"><groups:member groups:idRef="R_HEX"/></groups:group></model></sbml>"#;

pub const YAML: &str = "---\n!!omap\n- metabolites:\n  - !!omap\n    - id: glc__D_c\n    - name: \"D-Glucose\"\n    - formula: C6H12O6\n    - charge: 0
  - !!omap\n    - id: g6p_c\n    - name: G6P & co\n    - formula: C6H11O9P\n    - charge: -2\n    - annotation: !!omap\n      - kegg.compound:\n        - C00092
- reactions:\n  - !!omap\n    - id: HEX\n    - metabolites: !!omap\n      - glc__D_c: -1\n      - g6p_c: 1\n    - subsystem:\n      - \"Glycolysis\"\n";

pub const JMS: &str = r#"{"list_of_compounds": [
  {"id": "glc__D", "name": "D-Glucose", "neutral_formula": "C6H12O6", "neutral_mono_mass": null},
  {"id": "g6p", "name": "G6P & co", "neutral_formula": "", "neutral_mono_mass": 0, "charged_formula": "C6H11O9P", "charge": -2, "identifiers": [["kegg.compound", "C00092"]]}],
 "list_of_reactions": [{"id": "HEX", "reactants": ["glc__D", "atp"], "products": ["g6p"]}],
 "list_of_pathways": [{"id": "p", "name": "Glycolysis", "list_of_reactions": ["HEX"]}]}"#;

pub const PYTHON: &str = r#"metabolicModels = {"other": {}, "human_model_mfn": {"Compounds": {
  "glc__D": {"name": "D-Glucose", "formula": "C6H12O6", "mw": 180.063388, "adducts": {"M+H[1+]": 181.07}},
  "g6p": {"name": "G6P & co; C00092", "formula": "C6H13O9P", "mw": 260.029719}},
 "cpd_edges": [["glc__D", "g6p"], ["g6p", "glc__D"], ["g6p", "C00002"]],
 "metabolic_pathways": [{"id": "p", "name": "Glycolysis", "cpds": ["glc__D", "g6p"], "rxns": []}]}}"#;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Each sheet is a name and comma-separated rows, which start at B2. In one named `merged`, C3 and C4 are.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |path: &str, text: String| {
        archive
            .start_file(path, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let (mut listed, mut related) = (String::new(), String::new());
    let relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    for (id, (name, text)) in (1..).zip(sheets) {
        let merges = if *name == "merged" {
            r#"<mergeCells><mergeCell ref="C3:C4"/></mergeCells>"#
        } else {
            ""
        };
        listed += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        related += &format!(
            r#"<Relationship Id="r{id}" Type="{relations}/worksheet" Target="worksheets/s{id}.xml"/>"#
        );
        let cell = |row: u32, (column, text): (char, &str)| match text.parse::<f64>() {
            Ok(value) => format!(r#"<c r="{column}{row}"><v>{value}</v></c>"#),
            Err(_) => format!(
                r#"<c r="{column}{row}" t="inlineStr"><is><t>{}</t></is></c>"#,
                text.replace('<', "&lt;")
            ),
        };
        let row = |(row, line): (u32, &str)| {
            format!(
                "<row>{}</row>",
                String::from_iter(('B'..).zip(line.split(',')).map(|each| cell(row, each)))
            )
        };
        add(
            &format!("xl/worksheets/s{id}.xml"),
            format!(
                "<worksheet><sheetData>{}</sheetData>{merges}</worksheet>",
                String::from_iter((2..).zip(text.lines()).map(row))
            ),
        );
    }
    add(
        "_rels/.rels",
        format!(
            r#"<Relationships><Relationship Id="r" Type="{relations}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{relations}"><sheets>{listed}</sheets></workbook>"#),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{related}</Relationships>"),
    );
    archive.finish().unwrap().into_inner()
}
