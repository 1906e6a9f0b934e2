"""A fit beside an old run of VPA-2BOX: do we get the old figures at the old estimates, and why does the fit differ?"""
