//! A network as GraphML, for Cytoscape, igraph and networkx.

use std::fmt::Write;

use metaboloom_data::{EdgeValues, Network, text};

/// The attributes that are numbers. All others are text, so that an id such as `007` is kept.
const NUMBERS: [&str; 13] = [
    "ppm",
    "field",
    "mz",
    "rt",
    "mass",
    "degree",
    "neighbours",
    "strength",
    "support",
    "loss_constant",
    "evidence",
    "log2_fold_change",
    "statistic",
];

/// Every feature is a node, with its name as its id and as `name`, and with its attributes.
pub fn write(network: &Network) -> Vec<u8> {
    let edge_attributes = network.attributes();
    let (features, attributes) = (network.features(), network.features().attributes());
    let mut xml = String::from(concat!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n",
        "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
        "<key id=\"w\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n",
        "<key id=\"name\" for=\"node\" attr.name=\"name\" attr.type=\"string\"/>\n",
    ));
    for (key, (name, cells)) in attributes.columns().enumerate() {
        let is_number = |cell: &String| cell.is_empty() || cell.parse().is_ok_and(f64::is_finite);
        let kind = if NUMBERS.contains(&name) && cells.iter().all(is_number) {
            "double"
        } else {
            "string"
        };
        // Readers keep these two names for the node itself.
        let prefix = if matches!(name, "name" | "id") {
            "feature_"
        } else {
            ""
        };
        let name = escape(name);
        let _ = writeln!(
            xml,
            r#"<key id="a{key}" for="node" attr.name="{prefix}{name}" attr.type="{kind}"/>"#
        );
    }
    for (key, (name, values)) in edge_attributes.iter().enumerate() {
        let kind = match values {
            EdgeValues::Numbers(_) => "double",
            EdgeValues::Flags(_) => "boolean",
            EdgeValues::Texts(_) => "string",
        };
        let name = escape(name);
        let _ = writeln!(
            xml,
            r#"<key id="e{key}" for="edge" attr.name="{name}" attr.type="{kind}"/>"#
        );
    }
    xml += "<graph id=\"network\" edgedefault=\"undirected\">\n";
    let ids: Vec<String> = features.names().iter().map(|name| escape(name)).collect();
    for (feature, id) in ids.iter().enumerate() {
        let _ = write!(xml, r#"<node id="{id}"><data key="name">{id}</data>"#);
        for (key, (_, cells)) in attributes.columns().enumerate() {
            if !cells[feature].is_empty() {
                let _ = write!(
                    xml,
                    r#"<data key="a{key}">{}</data>"#,
                    escape(&cells[feature])
                );
            }
        }
        xml += "</node>\n";
    }
    for (at, edge) in network.edges().iter().enumerate() {
        let (source, target) = (&ids[edge.source as usize], &ids[edge.target as usize]);
        xml.extend([
            "<edge source=\"",
            source,
            "\" target=\"",
            target,
            "\"><data key=\"w\">",
        ]);
        text::with_number(edge.weight, |weight| xml += weight);
        for (key, (_, values)) in edge_attributes.iter().enumerate() {
            let _ = write!(xml, r#"</data><data key="e{key}">"#);
            match values {
                EdgeValues::Numbers(all) => text::with_number(all[at], |value| xml += value),
                EdgeValues::Texts(all) => xml += &escape(&all[at]),
                EdgeValues::Flags(all) => xml += if all[at] { "true" } else { "false" },
            }
        }
        xml += "</data></edge>\n";
    }
    xml += "</graph>\n</graphml>\n";
    xml.into_bytes()
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(character)),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.extend(character.escape_unicode()),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;
    use metaboloom_data::{Edge, Features};

    #[test]
    fn names_stay_text_and_cannot_become_markup() {
        let mut features = Features::new(vec!["007".into(), "<a & \"b\">\u{1}".into()]).unwrap();
        features.set("ppm", ["1.33".into()]);
        features.set("compound", ["1".into(), "2".into()]);
        let edges = vec![Edge {
            source: 0,
            target: 1,
            weight: 0.5,
        }];
        let xml = String::from_utf8(write(&Network::new(features, edges).unwrap())).unwrap();
        for expected in [
            r#"attr.name="ppm" attr.type="double""#,
            r#"attr.name="compound" attr.type="string""#,
            r#"<node id="007"><data key="name">007</data><data key="a0">1.33</data>"#,
            r#"<edge source="007" target="&lt;a &amp; &quot;b&quot;&gt;\u{1}"><data key="w">0.5</data>"#,
        ] {
            assert!(xml.contains(expected), "{xml}");
        }
    }
}
