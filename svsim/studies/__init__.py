"""One folder for each study: its public function, its report and its command."""
