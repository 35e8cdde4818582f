//! The `figure` step.

use crate::workspace::Workspace;

fn with(parameters: &str) -> Workspace {
    let workspace = Workspace::with(&format!(
        "inputs: {{data: {{path: s.csv, features: f.csv, time_unit: hours}}}}\nsteps:\n  fig: {{uses: figure, from: data, {parameters}}}"
    ));
    let rows = (0..4).flat_map(|culture| {
        (0..5).map(move |time| {
            format!(
                "c{culture},{},{time},{},{}\n",
                ["fed", "starved"][culture / 2],
                8 - 2 * time + culture % 2,
                time * culture
            )
        })
    });
    workspace.write(
        "s.csv",
        String::from("experiment,condition,time,glucose,a<b\n") + &String::from_iter(rows),
    );
    workspace.write("f.csv", "feature,unit\nglucose,mM\na<b,mM\n");
    workspace
}

#[test]
fn a_figure_has_its_size_units_and_labels() {
    let workspace = with(
        "compounds: [glucose, a<b], width: 150, height: 60, unit: µM, time_unit: minutes, labels: {glucose: D-Glucose, fed: Fed}",
    );
    workspace.run(&[]);
    let svg = workspace.read("results/w/fig/figure.svg");
    for phrase in [
        r#"width="150mm" height="60mm""#,
        ">Concentration (µM)<",
        ">Time (minutes)<",
        ">8000<",
        ">200<",
        ">D-Glucose<",
        ">a&lt;b<",
        ">Fed<",
    ] {
        assert!(svg.contains(phrase), "no {phrase} in {svg}");
    }
    assert!(
        workspace
            .read("results/w/report.html")
            .contains("alt=\"fig/figure.svg\"")
    );

    // An overlay has a panel for each condition, where the other layout has one for each compound.
    workspace.run(&[
        "--set",
        "fig.layout=overlay",
        "--set",
        "fig.conditions=[starved]",
    ]);
    let overlay = workspace.read("results/w/fig/figure.svg");
    assert_eq!(
        [&svg, &overlay].map(|svg| svg.matches(">Time (minutes)<").count()),
        [2, 1]
    );
    assert!(overlay.contains(r#"font-weight="bold">starved<"#) && !overlay.contains("Fed"));
}

#[test]
fn pdf_and_png_have_the_size_and_the_text() {
    let workspace = with(
        "compounds: [glucose], width: 76.2, height: 50.8, dpi: 100, each: {format: [pdf, png], y_label: ['', Amount]}",
    );
    workspace.run(&[]);
    let files = workspace.files("results/w/fig");
    let of = |suffix: &str| {
        Vec::from_iter(
            files
                .iter()
                .filter(|(path, _)| path.ends_with(suffix))
                .map(|(_, bytes)| bytes),
        )
    };
    let (pdfs, pngs) = (of(".pdf"), of(".png"));
    let text = String::from_utf8_lossy(pdfs[0]);
    let sides = text
        .split_once("/MediaBox [0 0 ")
        .unwrap()
        .1
        .split(']')
        .next()
        .unwrap()
        .split(' ');
    assert_eq!(
        Vec::from_iter(sides.map(|side| side.parse::<f64>().unwrap().round())),
        [216.0, 144.0]
    );
    let reader = png::Decoder::new(std::io::Cursor::new(pngs[0]))
        .read_info()
        .unwrap();
    assert_eq!(
        (reader.info().size(), reader.info().pixel_dims.unwrap().xppu),
        ((300, 200), 3937)
    );
    // Without a font, a title would leave no trace.
    assert!(pdfs[0].len().abs_diff(pdfs[1].len()) > 200 && pngs[0] != pngs[1]);
}

#[test]
fn what_cannot_be_drawn_is_refused_with_a_remedy() {
    for (parameters, code, phrase) in [
        ("compounds: [glucoze]", 1, "did you mean `glucose`?"),
        (
            "compounds: [glucose], conditions: [fad]",
            1,
            "did you mean `fed`?",
        ),
        (
            "compounds: [glucose], width: 30, font_size: 20",
            1,
            "raise `width`",
        ),
        ("compounds: [glucose], unit: kg", 2, "set `y_label`"),
        (
            "compounds: [glucose], width: 500, height: 500, dpi: 1200, format: png",
            1,
            "lower `dpi`",
        ),
    ] {
        with(parameters).try_run(&[]).exits(code).says(&[phrase]);
    }
}
