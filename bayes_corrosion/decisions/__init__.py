"""From a posterior to what an engineer decides on."""
