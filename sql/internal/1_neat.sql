-- A sum or ratio without the dust of floating point.
create temp macro neat(x) as case when abs(x) < 5e-7 then 0 else round(x::double, 6) end;
