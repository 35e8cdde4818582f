//! The published models that `model:NAME` stands for. None is bundled: each is one file at one commit.

const HOST: &str = "https://raw.githubusercontent.com";
/// Names a server that holds the same paths as `HOST`.
pub const MIRROR: &str = "METABOLOOM_MODEL_MIRROR";

pub struct Pinned {
    pub name: &'static str,
    pub about: &'static str,
    pub licence: &'static str,
    /// Repository, commit and file.
    pub path: &'static str,
    pub sha256: &'static str,
    pub size: u64,
}

pub const PINNED: [Pinned; 6] = [
    Pinned {
        name: "human-mfn",
        about: "MFN 1.10.4, mummichog's human model (Li et al. 2013)",
        licence: "BSD 3-Clause",
        path: "shuzhao-li/mummichog/a1802544c49b99c762ee193d73d42e99703f243e/mummichog/JSON_metabolicModels.py",
        sha256: "2769995b34d2f9d87c2d34ff1c48ed3d9601463ed2ca339229e4c8faaed7735e",
        size: 6_803_492,
    },
    Pinned {
        name: "human-gem",
        about: "Human-GEM of February 2022 (Robinson et al. 2020), as converted for JMS",
        licence: "CC BY 4.0; the conversion MIT",
        path: "shuzhao-li-lab/JMS/2dd51e4ca0a2d446920a219388f8425e7b6fb05d/jms/data/models/metabolicModel_az_HumanGEM_20220302_noCompartmentalization.json",
        sha256: "790db57c42d1ea5c48576d8de06e5dd0f29846a96ddf1ca440f2758dc84f04b8",
        size: 3_333_050,
    },
    Pinned {
        name: "mouse-gem",
        about: "Mouse-GEM 1.8.0 (Wang et al. 2021)",
        licence: "CC BY 4.0",
        path: "SysBioChalmers/Mouse-GEM/fc769ac1da421c4e4e9e1cf2a9aec3fe4f02ef6a/model/Mouse-GEM.mat",
        sha256: "ebf342b69be3e0f62c82ba6e7bf6082c61e5015c003dd9c8358c92cf448c7a2b",
        size: 742_032,
    },
    Pinned {
        name: "yeast-gem",
        about: "yeast-GEM 9.0.2 (SysBioChalmers)",
        licence: "CC BY 4.0",
        path: "SysBioChalmers/yeast-GEM/a2a672e367ae22eaf9a44228d6ad69eb4ce5f6b6/model/yeast-GEM.yml",
        sha256: "ecfe5f816471f2f62921c9448cdd5bf9803263aaf9aa91da02d1969077786aad",
        size: 3_663_967,
    },
    Pinned {
        name: "worm-gem",
        about: "Worm-GEM 1.8.0 (Wang et al. 2021)",
        licence: "CC BY 4.0",
        path: "SysBioChalmers/Worm-GEM/3f4655bf63f19abd634c3118aa4279af2a9e80a4/model/Worm-GEM.mat",
        sha256: "e7d2608a11c47eaa91968a493fdd550466a4d7a01d4d7ee1856edf7583cbaf28",
        size: 671_031,
    },
    Pinned {
        name: "ecoli-ijo1366",
        about: "iJO1366 (Orth et al. 2011), from COBRApy",
        licence: "GPL or LGPL 2+ (the repository); the model is BiGG's, whose terms govern commercial use",
        path: "opencobra/cobrapy/d6632a4efec5e49e9715249b5374e130029827fa/src/cobra/data/iJO1366.xml.gz",
        sha256: "e100c6a9fdc30f6b880d390f8af9941422202b8714c7786629f19c98b076d208",
        size: 395_496,
    },
];

impl Pinned {
    pub fn named(name: &str) -> Option<&'static Self> {
        PINNED.iter().find(|model| model.name == name)
    }

    /// The model at this address, or at a mirror of it.
    pub fn at(url: &str) -> Option<&'static Self> {
        PINNED.iter().find(|model| url.ends_with(model.path))
    }

    pub fn url(&self) -> String {
        format!("{HOST}/{}", self.path)
    }

    /// Who made it, and on what terms it may be used.
    pub fn credit(&self) -> String {
        format!("{}. Licence: {}", self.about, self.licence)
    }
}
