int last_error;
