//! The sources that more than one analysis cites.

/// A published source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Citation {
    /// As [`Analysis::describe`](crate::Analysis::describe) names it: "Wu et al. 2022".
    pub label: &'static str,
    /// The entry in a list of references.
    pub reference: &'static str,
}

pub const WU_2022: Citation = Citation {
    label: "Wu et al. 2022",
    reference: "Wu Y, Judge MT, Edison AS, Arnold J (2022). Uncovering in vivo biochemical patterns from time-series metabolic dynamics. PLOS ONE 17(5):e0268394.",
};

pub const RAMSAY_SILVERMAN_2005: Citation = Citation {
    label: "Ramsay and Silverman 2005",
    reference: "Ramsay JO, Silverman BW (2005). Functional Data Analysis, 2nd edition. Springer.",
};

pub const RASMUSSEN_WILLIAMS_2006: Citation = Citation {
    label: "Rasmussen and Williams 2006",
    reference: "Rasmussen CE, Williams CKI (2006). Gaussian Processes for Machine Learning. MIT Press.",
};

pub const HYMAN_1983: Citation = Citation {
    label: "Hyman 1983",
    reference: "Hyman JM (1983). Accurate monotonicity preserving cubic interpolation. SIAM Journal on Scientific and Statistical Computing 4(4):645-654.",
};

pub const BENJAMINI_HOCHBERG_1995: Citation = Citation {
    label: "Benjamini and Hochberg 1995",
    reference: "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B 57(1):289-300.",
};

pub const JENDOUBI_EBBELS_2020: Citation = Citation {
    label: "Jendoubi and Ebbels 2020",
    reference: "Jendoubi T, Ebbels TMD (2020). Integrative analysis of time course metabolic data and biomarker discovery. BMC Bioinformatics 21:11.",
};
