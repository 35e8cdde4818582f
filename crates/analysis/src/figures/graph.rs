//! A graph as a figure: nodes in their groups, with names and supported edges.

use std::collections::HashMap;

use metaboloom_plot::{
    Anchor, Canvas, Entry, Figure, INK, Labels, Link, Panel, Path, Rect, extent, highest,
    text_width, thinned,
};
use petgraph::unionfind::UnionFind;

use super::layout::arrange;
use super::reactions::{self, Reaction};

const MAX_NODES: usize = 600;
const MAX_GROUPS: usize = 60;
/// In a dense network, each node keeps its strongest few edges.
const EDGES_PER_NODE: usize = 3;
const MAX_LABELS: usize = 45;

pub struct Node<'a> {
    pub label: &'a str,
    pub link: Link<'a>,
    pub colour: &'static str,
    /// A position among the graph's groups.
    pub group: Option<usize>,
}

pub struct Edge {
    pub ends: (usize, usize),
    pub weight: f64,
    pub is_supported: bool,
    pub reaction: Option<Reaction>,
}

pub struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    pub edges: Vec<Edge>,
    /// Each group's name and key.
    pub groups: Vec<(String, String)>,
    pub legend: (&'a str, Vec<Entry>),
}

impl Graph<'_> {
    pub fn degrees(&self) -> Vec<f64> {
        let mut degrees = vec![0.0; self.nodes.len()];
        self.edges
            .iter()
            .flat_map(|edge| [edge.ends.0, edge.ends.1])
            .for_each(|node| degrees[node] += 1.0);
        degrees
    }

    /// The linked nodes of each group, or of each component where there are no groups: largest first, best linked first.
    fn members(&self, degrees: &[f64]) -> Vec<Vec<usize>> {
        let mut components = UnionFind::<usize>::new(self.nodes.len());
        self.edges
            .iter()
            .for_each(|edge| _ = components.union(edge.ends.0, edge.ends.1));
        let mut groups = indexmap::IndexMap::<_, Vec<usize>>::new();
        for node in highest(degrees, usize::MAX)
            .into_iter()
            .filter(|&node| degrees[node] > 0.0)
        {
            groups
                .entry(self.nodes[node].group.ok_or_else(|| components.find(node)))
                .or_default()
                .push(node);
        }
        let mut groups = Vec::from_iter(groups.into_values());
        groups.sort_by_key(|members| std::cmp::Reverse(members.len()));
        groups.truncate(MAX_GROUPS);
        let share = MAX_NODES as f64 / groups.iter().map(Vec::len).sum::<usize>() as f64;
        groups
            .iter_mut()
            .for_each(|members| members.truncate((members.len() as f64 * share).ceil() as usize));
        groups
    }

    fn strongest_edges(&self, is_shown: &[bool]) -> Vec<&Edge> {
        let mut edges = Vec::from_iter(
            self.edges
                .iter()
                .filter(|edge| is_shown[edge.ends.0] && is_shown[edge.ends.1]),
        );
        if edges.len()
            > (EDGES_PER_NODE + 1) * is_shown.iter().filter(|&&is_shown| is_shown).count()
        {
            edges.sort_by(|left, right| {
                right
                    .is_supported
                    .cmp(&left.is_supported)
                    .then(right.weight.total_cmp(&left.weight))
            });
            let mut counts = vec![0; self.nodes.len()];
            edges.retain(|Edge { ends: (a, b), .. }| {
                (counts[*a], counts[*b]) = (counts[*a] + 1, counts[*b] + 1);
                counts[*a].min(counts[*b]) <= EDGES_PER_NODE
            });
        }
        edges
    }

    fn link(&self, edge: &Edge) -> Link<'_> {
        let feature = |node: usize| match self.nodes[node].link {
            Link::Feature(name) => name,
            _ => "",
        };
        Link::Edge(feature(edge.ends.0), feature(edge.ends.1))
    }

    /// `None` if there is no edge.
    pub fn figure(&self, name: &str, title: &str, caption: &str) -> Option<Figure> {
        let degrees = self.degrees();
        let (groups, mut is_shown) = (self.members(&degrees), vec![false; self.nodes.len()]);
        groups.first()?;
        groups
            .iter()
            .flatten()
            .for_each(|&node| is_shown[node] = true);
        let (edges, shown) = (self.strongest_edges(&is_shown), groups.concat());
        let layout = arrange(
            self.nodes.len(),
            &groups,
            &Vec::from_iter(edges.iter().map(|edge| edge.ends)),
        );

        let span = |side: fn((f64, f64)) -> f64| {
            extent(layout.discs.iter().flat_map(|&(centre, radius)| {
                [side(centre) - radius - 1.0, side(centre) + radius + 1.0]
            }))
        };
        let (x, y) = (span(|point| point.0), span(|point| point.1));
        let unit = (760.0 / (x.1 - x.0)).min(600.0 / (y.1 - y.0)).min(46.0);
        let panel = Panel::new(
            Rect::new(50.0, 22.0, unit * (x.1 - x.0), unit * (y.1 - y.0)),
            x,
            y,
        );
        let mut canvas = Canvas::new(panel.rect.right() + 50.0, panel.rect.bottom() + 10.0);
        let places = Vec::from_iter(layout.nodes.iter().map(|&(x, y)| panel.at(x, y)));
        let mut labels = Labels::within(
            Rect::new(2.0, 2.0, canvas.width - 4.0, canvas.height - 4.0),
            shown.iter().map(|&node| places[node]).collect(),
        );

        let mut titles = Vec::new();
        for (members, &(centre, radius)) in groups.iter().zip(&layout.discs) {
            if let Some((name, key)) = self.nodes[members[0]]
                .group
                .map(|group| &self.groups[group])
            {
                let ((x, y), radius) = (panel.at(centre.0, centre.1), (radius + 0.5) * unit);
                canvas.dot((x, y), radius, "#f3f3f3", Link::Group(key));
                titles.push((
                    (x, y - radius - 6.0),
                    metaboloom_plot::text::shortened(name, 16),
                    key,
                ));
            }
        }
        let radius = (0.3 * unit).clamp(2.5, 7.0);
        let reaction = edges.first().and_then(|edge| edge.reaction);
        for edge in &edges {
            edge.reaction.into_iter().for_each(|reaction| {
                reaction.draw(
                    &mut canvas,
                    [places[edge.ends.0], places[edge.ends.1]],
                    radius,
                    self.link(edge),
                )
            });
        }
        let has_support = reaction.is_none() && edges.iter().any(|edge| edge.is_supported);
        let is_within =
            |edge: &Edge| self.nodes[edge.ends.0].group == self.nodes[edge.ends.1].group;
        // The faintest are drawn first.
        let styles = [
            (false, false, "#d5d5d5", 0.6),
            (
                false,
                true,
                if has_support { "#d5d5d5" } else { "#999" },
                0.8,
            ),
            (true, false, "#888", 0.6),
            (true, true, "#555", 1.0),
        ];
        for (is_supported, is_inner, colour, width) in styles {
            canvas.raw(format_args!(
                r#"<g fill="none" stroke="{colour}" stroke-width="{width}">"#
            ));
            for edge in edges.iter().filter(|edge| {
                edge.reaction.is_none()
                    && edge.is_supported == is_supported
                    && is_within(edge) == is_inner
            }) {
                let path = Path::through([places[edge.ends.0], places[edge.ends.1]]);
                canvas.raw(format_args!(r#"<path d="{path}"{}/>"#, self.link(edge)));
            }
            canvas.raw(format_args!("</g>"));
        }
        for &node in &shown {
            canvas.dot(
                places[node],
                radius,
                self.nodes[node].colour,
                self.nodes[node].link,
            );
        }
        for (place, name, key) in titles {
            canvas.styled_text(
                place,
                Anchor::Middle,
                &name,
                r#" font-weight="bold""#,
                Link::Group(key),
            );
            labels.reserve(Rect::new(
                place.0 - text_width(&name) / 2.0,
                place.1 - 7.0,
                text_width(&name),
                14.0,
            ));
        }
        self.name_nodes(&mut canvas, &mut labels, &groups, &places);

        let left = canvas.width;
        canvas.legend((left, 22.0), self.legend.0, &self.legend.1);
        let entries = match reaction {
            Some(reaction) => reaction.legend(),
            None if has_support => vec![
                Entry::line("supported", INK),
                Entry::line("not supported", "#d5d5d5"),
            ],
            None => Vec::new(),
        };
        if !entries.is_empty() {
            canvas.legend(
                (left, 56.0 + 17.0 * self.legend.1.len() as f64),
                "Edge",
                &entries,
            );
        }
        let linked = degrees.iter().filter(|&&degree| degree > 0.0).count();
        let caption = format!(
            "{}{caption}{}{}{}",
            reaction.map_or("", |_| reactions::CAPTION),
            thinned(
                shown.len(),
                linked,
                "linked nodes, the best linked of each group"
            ),
            thinned(
                edges.len(),
                self.edges.len(),
                "edges, the strongest of each node"
            ),
            if linked < self.nodes.len() {
                format!(" Without any edge: {}.", self.nodes.len() - linked)
            } else {
                String::new()
            }
        );
        Some(Figure::new(name, title, caption.trim_start(), canvas))
    }

    /// Each name once in a group, at the middle of its nodes. The groups take turns, so that small ones get their share.
    fn name_nodes(
        &self,
        canvas: &mut Canvas,
        labels: &mut Labels,
        groups: &[Vec<usize>],
        places: &[(f64, f64)],
    ) {
        let mut wanted = Vec::new();
        for members in groups {
            let mut alike: HashMap<&str, Vec<usize>> = HashMap::new();
            members
                .iter()
                .for_each(|&node| alike.entry(self.nodes[node].label).or_default().push(node));
            let firsts = members.iter().filter_map(|&node| {
                alike
                    .remove(self.nodes[node].label)
                    .filter(|_| !self.nodes[node].label.is_empty())
            });
            let mut firsts = Vec::from_iter(firsts);
            firsts.sort_by_key(|nodes| std::cmp::Reverse(nodes.len()));
            for (turn, nodes) in firsts.into_iter().enumerate() {
                let remoteness = |&a: &usize| {
                    nodes
                        .iter()
                        .map(|&b| {
                            (places[a].0 - places[b].0).abs() + (places[a].1 - places[b].1).abs()
                        })
                        .sum::<f64>() as u64
                };
                wanted.extend(
                    nodes
                        .iter()
                        .copied()
                        .min_by_key(remoteness)
                        .map(|node| (turn, node)),
                );
            }
        }
        wanted.sort_by_key(|&(turn, _)| turn);
        for (_, node) in wanted.into_iter().take(MAX_LABELS) {
            labels.place(
                canvas,
                places[node],
                self.nodes[node].label,
                "",
                self.nodes[node].link,
            );
        }
    }
}
