//! The salsa database.

pub(crate) mod work;

use std::sync::Arc;

use self::work::Meter;
use crate::inputs::Files;
use crate::preprocess::PreprocessorCache;

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn files(&self) -> &Files;
    fn meter(&self) -> &Meter;
    fn preprocessor_cache(&self) -> &PreprocessorCache;
}

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Files>,
    preprocessor_cache: Arc<PreprocessorCache>,
    meter: Arc<Meter>,
}

impl Default for Database {
    fn default() -> Self {
        let meter = Arc::new(Meter::default());
        let observer = meter.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event| observer.observe(&event))));
        Self { storage, files: Arc::default(), preprocessor_cache: Arc::default(), meter }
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

    fn preprocessor_cache(&self) -> &PreprocessorCache {
        &self.preprocessor_cache
    }
}
