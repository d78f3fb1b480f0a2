//! Which of the files that an edit reads it may replace.

use super::Delivery;
use crate::access::real_path;
use crate::error::Error;
use crate::input::{Address, Resource};
use crate::job::Job;
use crate::output::{Output, Versions};

/// What those files are like, before any is read.
pub(super) fn versions(job: &Job<'_>, inputs: &[Resource<'_>], delivery: &Delivery<'_>) -> Result<Versions, Error> {
    let mut read: Vec<_> = inputs.iter().map(|input| input.address.clone()).collect();
    let target = match delivery.output {
        _ if delivery.in_place && !delivery.diff => None,
        Output::File(path, _) => {
            let (loader, sources) = (job.loader(), job.program.code.sources.values());
            read.extend(sources.flat_map(|source| loader.resolve_early(source)).map(|document| document.address));
            Some(real_path(path))
        }
        Output::Stream(..) | Output::Callback(..) => return Ok(Versions::default()),
    };
    let mut versions = Versions::default();
    for address in &read {
        if let Address::File(path) = address
            && target.as_ref().is_none_or(|target| real_path(path).starts_with(target))
        {
            job.config.skipped.or_skip(address, versions.note(path))?;
        }
    }
    Ok(versions)
}
