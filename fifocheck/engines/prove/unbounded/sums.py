from .loops import sum_of as sum_of
