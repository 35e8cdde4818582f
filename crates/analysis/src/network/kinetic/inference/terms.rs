//! The terms that a rate law can hold, and their fixed order.

/// A feature, or the pointwise product of two (a square if they are the same).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Single(usize),
    Product(usize, usize),
}

impl Term {
    /// The term's two factors; a single feature is given twice.
    pub fn features(self) -> [usize; 2] {
        match self {
            Self::Single(feature) => [feature; 2],
            Self::Product(first, second) => [first, second],
        }
    }
}

/// The features, then the pairs in lexicographic order, then the squares. This order breaks ties.
pub fn all(feature_count: usize, products: bool, squares: bool) -> Vec<Term> {
    let mut terms: Vec<Term> = (0..feature_count).map(Term::Single).collect();
    if products {
        for first in 0..feature_count {
            terms.extend((first + 1..feature_count).map(|second| Term::Product(first, second)));
        }
    }
    if squares {
        terms.extend((0..feature_count).map(|feature| Term::Product(feature, feature)));
    }
    terms
}

/// The length of [`all`], without building it.
pub fn count(feature_count: usize, products: bool, squares: bool) -> usize {
    let pairs = feature_count * feature_count.saturating_sub(1) / 2;
    feature_count * (1 + usize::from(squares)) + pairs * usize::from(products)
}
