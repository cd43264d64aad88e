//! The salsa database.

pub(crate) mod progress;
pub(crate) mod work;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use self::progress::Progress;
use self::work::Meter;
use crate::andersen::Cancelled;
use crate::dataflow::CallGraphs;
use crate::inputs::Files;
use crate::preprocess::PreprocessorCache;
use crate::program::Solvers;

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn files(&self) -> &Files;
    fn meter(&self) -> &Meter;
    /// False under `--no-type-filter`. It never changes, so queries may read it.
    fn filters_types(&self) -> bool;
    fn solvers(&self) -> &Solvers;
    fn call_graphs(&self) -> &CallGraphs;
    /// Set from another thread to stop the running work.
    fn cancellation(&self) -> &Arc<AtomicBool>;

    fn stop_if_cancelled(&self) {
        if self.cancellation().load(Relaxed) {
            std::panic::resume_unwind(Box::new(Cancelled));
        }
    }

    fn preprocessor_cache(&self) -> &PreprocessorCache;
}

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Files>,
    preprocessor_cache: Arc<PreprocessorCache>,
    meter: Arc<Meter>,
    solvers: Arc<Solvers>,
    call_graphs: Arc<CallGraphs>,
    cancellation: Arc<AtomicBool>,
    pub(crate) progress: Progress,
    pub(crate) has_no_type_filter: bool,
}

impl Default for Database {
    fn default() -> Self {
        let meter = Arc::new(Meter::default());
        let observer = meter.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event| observer.observe(&event))));
        Self {
            storage,
            files: Arc::default(),
            preprocessor_cache: Arc::default(),
            meter,
            solvers: Arc::default(),
            call_graphs: Arc::default(),
            cancellation: Arc::default(),
            progress: Progress::default(),
            has_no_type_filter: false,
        }
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn files(&self) -> &Files {
        &self.files
    }

    fn meter(&self) -> &Meter {
        &self.meter
    }

    fn filters_types(&self) -> bool {
        !self.has_no_type_filter
    }

    fn solvers(&self) -> &Solvers {
        &self.solvers
    }

    fn call_graphs(&self) -> &CallGraphs {
        &self.call_graphs
    }

    fn cancellation(&self) -> &Arc<AtomicBool> {
        &self.cancellation
    }

    fn preprocessor_cache(&self) -> &PreprocessorCache {
        &self.preprocessor_cache
    }
}
