//! The right-hand side of a model formula, as R writes it (Wilkinson and Rogers 1973).

use std::collections::BTreeSet;
use std::fmt;

use metaboloom_data::text::{quoted, same_name};
use metaboloom_data::{Problem, Result};

use crate::typography::typed;

const MAX_LENGTH: usize = 2000;
const MAX_DEPTH: usize = 16;
const MAX_TERMS: usize = 64;
const MAX_SPLINE: usize = 20;
const EXAMPLE: &str = "write it like `~ condition * factor(time) + batch + (1 | subject)`, with `backticks` round a name that has spaces";

#[derive(Debug, Default)]
pub struct Formula {
    pub variables: Vec<Variable>,
    /// Main effects first, then interactions of two, and so on. The intercept is not among them.
    pub terms: Vec<Term>,
    /// The columns whose combinations each get a random intercept.
    pub group: Vec<String>,
}

/// The positions of the variables that interact.
pub type Term = BTreeSet<usize>;

#[derive(Debug, Clone)]
pub struct Variable {
    pub column: String,
    pub coding: Coding,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coding {
    /// A covariate if the column holds numbers, and otherwise a factor.
    Plain,
    Factor,
    Log,
    /// With this many degrees of freedom.
    Spline(usize),
}

impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = &self.column;
        match self.coding {
            Coding::Plain => write!(out, "{column}"),
            Coding::Factor => write!(out, "factor({column})"),
            Coding::Log => write!(out, "log({column})"),
            Coding::Spline(size) => write!(out, "spline({column}, {size})"),
        }
    }
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > MAX_LENGTH {
            return Err(Problem::new(
                format!("the formula passes the limit of {MAX_LENGTH} characters"),
                "shorten it",
            ));
        }
        // A name keeps its dashes and primes, since its column has them too.
        let text = text.replace(|letter| typed(letter) == ' ', " ");
        // Every feature is the response, whatever the left-hand side calls it.
        let (left, right) = text
            .split_once(|sign| typed(sign) == '~')
            .unwrap_or(("", &text));
        if left.contains('(') {
            return Err(Problem::new(
                format!(
                    "a formula takes no function before `~`, as in {}",
                    quoted(left.trim())
                ),
                "start it at `~`, and take any logarithms in a `transform` step",
            ));
        }
        let mut parser = Parser {
            // To YAML, curly quotes are part of the text.
            rest: match left.starts_with(['“', '‘']) {
                true => right.strip_suffix(['”', '’']).unwrap_or(right),
                false => right,
            },
            formula: Self::default(),
        };
        let mut terms = parser.sum(0)?;
        if !parser.rest.trim().is_empty() {
            return Err(parser.unexpected());
        }
        terms.retain(|term| !term.is_empty());
        if terms.is_empty() {
            return Err(Problem::new("there is no fixed term to test", EXAMPLE));
        }
        terms.sort_by_key(Term::len);
        Ok(Self {
            terms,
            ..parser.formula
        })
    }

    pub fn name(&self, term: &Term) -> String {
        Vec::from_iter(term.iter().map(|&at| self.variables[at].to_string())).join(":")
    }

    /// The positions of the terms that a text names. `time` will do for `factor(time)`.
    pub fn find(&self, text: &str) -> Option<Vec<usize>> {
        let wanted = Self::parse(text).ok()?;
        let variable = |&at: &usize| {
            let Variable { column, coding } = &wanted.variables[at];
            let alike = || {
                self.variables
                    .iter()
                    .enumerate()
                    .filter(|(_, own)| same_name(&own.column, column))
            };
            alike()
                .find(|(_, own)| own.coding == *coding)
                .or(alike().next().filter(|_| *coding == Coding::Plain))
                .map(|found| found.0)
        };
        wanted
            .terms
            .iter()
            .map(|term| {
                let term: Term = term.iter().map(variable).collect::<Option<_>>()?;
                self.terms.iter().position(|own| *own == term)
            })
            .collect()
    }
}

struct Parser<'a> {
    rest: &'a str,
    formula: Formula,
}

impl<'a> Parser<'a> {
    fn take(&mut self, sign: &str) -> bool {
        let mut rest = self.rest.trim_start().chars();
        let is_next = sign
            .chars()
            .all(|letter| rest.next().map(typed) == Some(letter));
        if is_next {
            self.rest = rest.as_str();
        }
        is_next
    }

    fn expect(&mut self, sign: &str) -> Result<()> {
        if self.take(sign) {
            Ok(())
        } else {
            Err(self.unexpected())
        }
    }

    fn unexpected(&self) -> Problem {
        match self.rest.trim() {
            "" => Problem::new("the formula ends too early", EXAMPLE),
            rest => Problem::new(
                format!("the formula cannot be read from {}", quoted(rest)),
                EXAMPLE,
            ),
        }
    }

    fn sum(&mut self, depth: usize) -> Result<Vec<Term>> {
        let mut terms = self.product(depth)?;
        loop {
            if self.take("+") {
                terms = joined([terms, self.product(depth)?].concat())?;
            } else if self.take("-") {
                let removed = self.product(depth)?;
                if removed.contains(&Term::new()) {
                    return Err(needs_intercept());
                }
                terms.retain(|term| !removed.contains(term));
            } else {
                return Ok(terms);
            }
        }
    }

    fn product(&mut self, depth: usize) -> Result<Vec<Term>> {
        let mut terms = self.interaction(depth)?;
        loop {
            let more = if self.take("*") {
                let right = self.interaction(depth)?;
                let both = crossed(&terms, &right);
                [right, both].concat()
            } else if self.take("/") {
                crossed(
                    &[terms.iter().flatten().copied().collect()],
                    &self.interaction(depth)?,
                )
            } else {
                return Ok(terms);
            };
            terms = joined([terms, more].concat())?;
        }
    }

    fn interaction(&mut self, depth: usize) -> Result<Vec<Term>> {
        let mut terms = self.atom(depth)?;
        while self.take(":") {
            terms = joined(crossed(&terms, &self.atom(depth)?))?;
        }
        Ok(terms)
    }

    fn atom(&mut self, depth: usize) -> Result<Vec<Term>> {
        if depth < MAX_DEPTH && self.take("(") {
            let mut terms = self.sum(depth + 1)?;
            if self.take("|") {
                if terms != [Term::new()] || !self.formula.group.is_empty() {
                    return Err(one_intercept_only());
                }
                terms.clear();
                while self.formula.group.is_empty() || self.take(":") {
                    let column = self.word()?.into();
                    self.formula.group.push(column);
                }
                if self.take("/") {
                    return Err(one_intercept_only());
                }
            }
            return self.expect(")").map(|()| terms);
        }
        if self.take("-1") || self.take("- 1") {
            return Err(needs_intercept());
        }
        let variable = match self.word()? {
            "1" => return Ok(vec![Term::new()]),
            "0" => return Err(needs_intercept()),
            function if self.take("(") => self.call(function)?,
            column => Variable {
                column: column.into(),
                coding: Coding::Plain,
            },
        };
        let known = &mut self.formula.variables;
        let at = known
            .iter()
            .position(|own| {
                same_name(&own.column, &variable.column) && own.coding == variable.coding
            })
            .unwrap_or(known.len());
        if at == known.len() {
            known.push(variable);
        }
        Ok(vec![Term::from([at])])
    }

    fn call(&mut self, function: &str) -> Result<Variable> {
        let column = self.word()?.into();
        let coding = match function {
            "factor" | "as.factor" => Coding::Factor,
            "log" => Coding::Log,
            "spline" | "ns" => {
                let size = self
                    .take(",")
                    .then(|| {
                        let _ = self.take("df") && self.take("=");
                        self.word().ok()?.parse().ok()
                    })
                    .flatten();
                Coding::Spline(
                    size.filter(|size| (1..=MAX_SPLINE).contains(size))
                        .ok_or_else(|| {
                            Problem::new(
                                format!("a spline needs from 1 to {MAX_SPLINE} degrees of freedom"),
                                "write `spline(time, 3)`",
                            )
                        })?,
                )
            }
            _ => {
                return Err(Problem::new(
                    format!("a formula has no function {}", quoted(function)),
                    "use `factor`, `spline` or `log`",
                ));
            }
        };
        self.expect(")").map(|()| Variable { column, coding })
    }

    fn word(&mut self) -> Result<&'a str> {
        let rest = self.rest.trim_start();
        let end = rest
            .find(|letter: char| !letter.is_alphanumeric() && !"_.".contains(letter))
            .unwrap_or(rest.len());
        let inside = |quote: char| {
            let is_quote = |letter| typed(letter) == quote;
            rest.strip_prefix(is_quote)?.split_once(is_quote)
        };
        let (word, rest) = "`\"'"
            .chars()
            .find_map(inside)
            .unwrap_or(rest.split_at(end));
        if word.is_empty() {
            return Err(self.unexpected());
        }
        self.rest = rest;
        Ok(word)
    }
}

fn crossed(left: &[Term], right: &[Term]) -> Vec<Term> {
    left.iter()
        .flat_map(|left| right.iter().map(move |right| left | right))
        .collect()
}

/// Without repeats.
fn joined(terms: Vec<Term>) -> Result<Vec<Term>> {
    let distinct = indexmap::IndexSet::<Term>::from_iter(terms);
    if distinct.len() > MAX_TERMS {
        return Err(Problem::new(
            format!("the formula passes the limit of {MAX_TERMS} terms"),
            "write `+` for `*` where you expect no interaction",
        ));
    }
    Ok(Vec::from_iter(distinct))
}

fn needs_intercept() -> Problem {
    Problem::new(
        "the model always has an intercept",
        "remove `0 +` or `- 1`, and compare levels with `contrasts`",
    )
}

fn one_intercept_only() -> Problem {
    Problem::new(
        "the model takes one random intercept, and no random slope",
        "keep one, such as `(1 | subject)` or `(1 | subject:condition)`, and make a batch a fixed term",
    )
}
