//! The salsa database.

pub(crate) mod work;

use std::sync::Arc;

use crate::inputs::Files;
use crate::preprocess::PreprocessorCache;

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn files(&self) -> &Files;
    fn preprocessor_cache(&self) -> &PreprocessorCache;
}

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Files>,
    preprocessor_cache: Arc<PreprocessorCache>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn files(&self) -> &Files {
        &self.files
    }

    fn preprocessor_cache(&self) -> &PreprocessorCache {
        &self.preprocessor_cache
    }
}
