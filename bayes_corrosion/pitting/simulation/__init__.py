"""Runs of the solver. The name ``simulate`` is that of the public function, which a module would hide."""
