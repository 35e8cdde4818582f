//! `metaboloom models`.

use std::io::Write;

use clap::Subcommand;
use clap::builder::PossibleValuesParser;
use metaboloom_formats::model::pinned::{PINNED, Pinned};

use super::progress::Progress;
use super::{CommandResult, Context, Exit, output};
use crate::engine::{Interrupt, fetch};
use crate::quantity::show_size;
use crate::store::Store;

#[derive(Subcommand)]
pub enum Models {
    /// List the models that `model:NAME` can name, with their licences
    List,
    /// Fetch models into the cache, for machines without a network
    #[command(
        after_help = "METABOLOOM_MODEL_MIRROR names a server to ask instead; `models list` shows the path of each file on it."
    )]
    Fetch {
        #[arg(value_name = "NAME", required = true, value_parser = PossibleValuesParser::new(PINNED.map(|model| model.name)))]
        names: Vec<String>,
    },
}

impl Models {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let store = match self {
            Self::List => Store::open(&context.cache)?,
            Self::Fetch { .. } => Store::create(&context.cache)?,
        };
        let is_cached = |model: &Pinned| {
            fetch::find(&store, &model.url(), model.sha256).map(|part| part.is_some())
        };
        let Self::Fetch { names } = self else {
            let mut out = output::stdout();
            for model in &PINNED {
                let state = if is_cached(model)? {
                    "in the cache"
                } else {
                    "not fetched"
                };
                writeln!(
                    out,
                    "{:<14} {}, {state}\n  {}\n  {}",
                    model.name,
                    show_size(model.size),
                    model.credit(),
                    model.url()
                )?;
            }
            out.flush()?;
            return Ok(Exit::Done);
        };
        let interrupt = Interrupt::default();
        super::interrupt_on_signal(&interrupt);
        for model in names.iter().filter_map(|name| Pinned::named(name)) {
            if is_cached(model)? {
                output::say(format_args!(
                    "model:{} was in the cache already. {}",
                    model.name,
                    model.credit()
                ));
                continue;
            }
            let fetched = fetch::fetch(
                &store,
                &model.url(),
                model.sha256,
                &interrupt,
                &mut Progress::new(context.is_verbose),
            );
            if interrupt.is_raised() {
                return Ok(Exit::Interrupted);
            }
            fetched?;
            output::say(format_args!(
                "model:{} is now in {}",
                model.name,
                context.cache.display()
            ));
        }
        Ok(Exit::Done)
    }
}
