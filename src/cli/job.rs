//! `metaboloom worker` and `metaboloom controller`, which only our own job scripts call.

use std::path::PathBuf;

use clap::Args;

use super::{CommandResult, Context, Exit, Stop, output, run};
use crate::engine::Interrupt;
use crate::engine::batch::controller::Call;
use crate::engine::batch::worker;

#[derive(Args)]
pub struct Job {
    folder: PathBuf,
    index: usize,
}

impl Job {
    pub(super) fn work(self, context: &Context) -> CommandResult {
        let interrupt = Interrupt::default();
        super::interrupt_on_signal(&interrupt);
        worker::work(&self.folder, self.index, context.catalogue, &interrupt)?;
        Ok(if interrupt.is_raised() {
            Exit::Interrupted
        } else {
            Exit::Done
        })
    }

    pub(super) fn control(self, context: &Context) -> CommandResult {
        let call = Call::resume(&self.folder)?;
        let (workflow, options) = call.load(context.catalogue).map_err(Stop::Wrong)?;
        let (exit, successor) = call.supervise(&self.folder, &options, || {
            run::run_here(&workflow, &options, &call.workflow, false, context)
        });
        match successor {
            Some(Ok(id)) => {
                output::say(format_args!(
                    "This controller is near its time limit; job {id} goes on"
                ));
                return Ok(Exit::Done);
            }
            Some(Err(problem)) => output::warning(problem),
            None => {}
        }
        exit
    }
}
