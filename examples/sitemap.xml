<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
  <url><loc>https://example.org/</loc><lastmod>2025-03-02</lastmod></url>
  <url><loc>https://example.org/pots</loc><lastmod>2023-11-20</lastmod></url>
  <url><loc>https://example.org/hours</loc></url>
  <url><loc>https://example.org/flush</loc><lastmod>2025-04-11</lastmod></url>
</urlset>
