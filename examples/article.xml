<?xml version="1.0" encoding="UTF-8"?>
<article>
  <title>Brewing</title>
  <para>Use <emphasis>fresh</emphasis> water, as <link url="/water">our <emphasis>guide</emphasis></link> says.</para>
</article>
