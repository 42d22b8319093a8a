"""The one way into a study: read, plan, apply. Whatever goes in can be taken out again.

::

    files, folders, manifests --.
    tables of counts, lists ----+--> additions --> plan --> apply
    exports, deliveries --------'     (reading)    (new, same, in conflict, unclear)
"""
