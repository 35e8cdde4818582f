//! The placeholders in a script. Each must stand where the shell reads a quoted word as plain text.

use std::borrow::Cow;
use std::collections::VecDeque;

use metaboloom_data::{Problem, Result};

const MAX_DEPTH: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Piece<'a> {
    Text(&'a str),
    Placeholder(Placeholder<'a>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Placeholder<'a> {
    In(&'a str),
    Out(&'a str),
    Each(&'a str),
    List(&'a str),
    Parameter(&'a str),
    Index,
    Cpus,
}

/// What the shell is in the middle of.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Context {
    Single,
    Double,
    Backticks,
    Arithmetic,
    Parentheses,
    Comment,
    HereDocument,
}

/// Splits a script at its placeholders. Other text in double braces is left alone.
pub(super) fn parse(script: &str) -> Result<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    let mut shell = Shell::default();
    let (mut text_start, mut position) = (0, 0);
    while position < script.len() {
        if shell.contexts.len() > MAX_DEPTH {
            return Err(Problem::new(
                format!("the script's quotes and brackets pass the limit of {MAX_DEPTH} levels"),
                "look for some that are never closed, or put the script in a file and declare it under `in`",
            ));
        }
        let found = script.get(position..).and_then(placeholder);
        let Some((found, length)) =
            found.filter(|_| shell.contexts.last() != Some(&Context::Comment))
        else {
            position = shell.advance(script, position);
            continue;
        };
        // A count of cores is digits, which are safe anywhere.
        if let (Some(place), false) = (shell.unsafe_place(), found == Placeholder::Cpus) {
            let written = &script[position..position + length];
            return Err(Problem::new(
                format!("`{written}` is inside {place}, but it is inserted already quoted"),
                format!("write it bare, or assign it first (`x={written}`) and use `\"$x\"` there"),
            ));
        }
        pieces.extend([
            Piece::Text(&script[text_start..position]),
            Piece::Placeholder(found),
        ]);
        position += length;
        text_start = position;
    }
    pieces.push(Piece::Text(&script[text_start..]));
    Ok(pieces)
}

/// A script with the words of each parameter in place of its placeholder.
pub fn fill_parameters(script: &str, words: &dyn Fn(&str) -> Vec<String>) -> Result<String> {
    let (mut filled, mut position) = (String::new(), 0);
    for piece in parse(script)? {
        let length = match piece {
            Piece::Text(text) => text.len(),
            Piece::Placeholder(_) => placeholder(&script[position..]).map_or(0, |found| found.1),
        };
        match piece {
            Piece::Placeholder(Placeholder::Parameter(name)) => {
                filled +=
                    &Vec::from_iter(words(name).iter().map(|word| shell_quote(word))).join(" ")
            }
            _ => filled += &script[position..position + length],
        }
        position += length;
    }
    Ok(filled)
}

/// The placeholder that `text` starts with, and its length.
fn placeholder(text: &str) -> Option<(Placeholder<'_>, usize)> {
    let rest = text.strip_prefix("{{")?;
    let inside = &rest[..rest.find(['{', '}', '\n'])?];
    rest[inside.len()..].strip_prefix("}}")?;
    let found = match inside.trim().split_once('.').unwrap_or((inside.trim(), "")) {
        ("index", "") => Placeholder::Index,
        ("cpus", "") => Placeholder::Cpus,
        (_, "") => return None,
        ("in", name) => Placeholder::In(name),
        ("out", name) => Placeholder::Out(name),
        ("each", key) => Placeholder::Each(key),
        ("params", name) => Placeholder::Parameter(name),
        ("list", name) => Placeholder::List(name),
        _ => return None,
    };
    Some((found, inside.len() + 4))
}

/// Enough of the shell's grammar to tell whether a place is quoted.
#[derive(Default)]
struct Shell {
    contexts: Vec<Context>,
    /// The words that will end the here-documents begun on this line.
    delimiters: VecDeque<String>,
}

impl Shell {
    fn unsafe_place(&self) -> Option<&'static str> {
        match self.contexts.last() {
            _ if self.contexts.contains(&Context::Backticks) => Some("backticks"),
            _ if self.contexts.contains(&Context::Arithmetic) => None,
            Some(Context::Single | Context::Double) => Some("quotes"),
            Some(Context::HereDocument) => Some("a here-document"),
            _ => None,
        }
    }

    /// Reads the token at `position` and gives the position after it.
    fn advance(&mut self, script: &str, position: usize) -> usize {
        use Context::*;
        let (before, rest) = script.as_bytes().split_at(position);
        let starts_word = before.last().is_none_or(|byte| b" \t\n;&|(".contains(byte));
        let mut enter = None;
        let mut length = 1;
        match (self.contexts.last().copied(), rest) {
            (Some(Single), [b'\'', ..])
            | (Some(Double), [b'"', ..])
            | (Some(Backticks), [b'`', ..]) => drop(self.contexts.pop()),
            (Some(Comment), [b'\n', ..]) => {
                self.contexts.pop();
                length = 0;
            }
            (Some(HereDocument), [b'\n', ..]) => {
                let last_line = script[..position].rsplit('\n').next().unwrap_or_default();
                if self
                    .delimiters
                    .front()
                    .is_some_and(|word| word == last_line.trim_start_matches('\t'))
                {
                    self.delimiters.pop_front();
                }
                if self.delimiters.is_empty() {
                    self.contexts.pop();
                }
            }
            (Some(Single | Comment | HereDocument), _) => {}
            (_, [b'\\', ..]) => length = 2,
            (_, [b'`', ..]) => enter = Some(Backticks),
            (_, [b'$', b'(', b'(', ..]) => {
                self.contexts.push(Arithmetic);
                (enter, length) = (Some(Parentheses), 3);
            }
            (_, [b'$', b'(', ..]) => (enter, length) = (Some(Parentheses), 2),
            (Some(Double), _) => {}
            (Some(Parentheses | Arithmetic), [b')', ..]) => drop(self.contexts.pop()),
            (_, [b'(', ..]) => enter = Some(Parentheses),
            (_, [b'\'', ..]) => enter = Some(Single),
            (_, [b'"', ..]) => enter = Some(Double),
            (_, [b'#', ..]) if starts_word => enter = Some(Comment),
            (_, [b'<', b'<', b'<', ..]) => length = 3,
            (_, [b'<', b'<', ..]) if !self.contexts.contains(&Arithmetic) => {
                let after = script[position + 2..].trim_start_matches(['-', ' ', '\t']);
                let word = after
                    .split([' ', '\t', '\n', ';', '|', '<', '>', '&', ')'])
                    .next()
                    .unwrap_or_default();
                self.delimiters
                    .push_back(word.replace(['\'', '"', '\\'], ""));
                length = 2;
            }
            (_, [b'\n', ..]) if !self.delimiters.is_empty() => enter = Some(HereDocument),
            _ => {}
        }
        self.contexts.extend(enter);
        position + length
    }
}

/// The words of a script that might be paths, outside comments.
pub(super) fn words<'a>(pieces: &[Piece<'a>]) -> indexmap::IndexSet<&'a str> {
    let text = |piece: &Piece<'a>| match *piece {
        Piece::Text(text) => Some(text),
        Piece::Placeholder(_) => None,
    };
    let lines = pieces.iter().filter_map(text).flat_map(str::lines);
    let code = lines.filter(|line| !line.trim_start().starts_with('#'));
    let words = code
        .flat_map(|line| line.split(|c: char| c.is_whitespace() || "\"'`()<>|;&=,".contains(c)));
    words.filter(|word| !word.is_empty()).collect()
}

pub(super) fn is_name(name: &str) -> bool {
    (1..=100).contains(&name.len())
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || c == '_' || c == '-')
}

/// `text` as one word that the shell takes literally.
pub fn shell_quote(text: &str) -> Cow<'_, str> {
    // A zero byte is the only thing that it can refuse.
    let quoter = shlex::Quoter::new().allow_nul(true);
    quoter.quote(text).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_placeholder_is_refused_just_where_quoting_it_would_not_hold() {
        let accepted = [
            "cp {{in.a}} {{ out.b }}",
            "echo \"it's\" {{each.x}} 'µ' \\\" {{each.x}}",
            "echo \"$(cat {{in.a}})\" \"{{cpus}}\"",
            "# don't\necho {{each.x}} # nor {{each.y}} '",
            "cat <<'END' > {{out.a}}\nit's\nEND\necho {{each.x}}",
            "echo $((1 << 2))\necho {{each.x}} $(( ({{each.x}} + 1) * 2 ))",
            "awk '{{print $1}}' {{in.a}}",
        ];
        for script in accepted {
            assert!(parse(script).is_ok(), "{script}");
        }
        let refused = [
            "echo '{{each.x}}'",
            "echo \"a {{each.x}}\"",
            "echo \"$(echo \"{{each.x}}\")\"",
            "echo `cat {{in.a}}`",
            "cat <<END\n{{each.x}}\nEND",
        ];
        for script in refused {
            assert!(parse(script).is_err(), "{script}");
        }
    }

    #[test]
    fn a_placeholder_in_a_comment_stays_as_written() {
        assert_eq!(
            parse("# {{each.x}}").unwrap(),
            [Piece::Text("# {{each.x}}")]
        );
    }
}
