"""White and Ayyub's last step: a hull girder under wastage and extreme loads."""
